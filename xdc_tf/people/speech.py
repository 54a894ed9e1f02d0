"""The speech in a separator's outputs, small enough to hold for many hours of it."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.people.audibility import (
    LIKELY_SPEECH,
    audible_speech,
    is_own,
    levels_of,
    speech_of_people,
)
from xdc_tf.people.listening import FrameScores
from xdc_tf.people.runs import moving_mean, sums_of, within_reach

CELL_SECONDS = 0.12  # The shortest stretch that is given to a person.
_LOUD_QUANTILE = 0.9
# Music and noise often pass for speech, but hardly ever for sure speech, as real speech does every
# few syllables. So sound counts as speech only within reach of such a moment.
_SURE_REACH_SECONDS = 4.0
# Echo takes from the odds. So lower ones do for loud sound that is hardly anything but voices.
_ODDS_ALLOWANCE, _LOUD_WITHIN_DB = 3.0, -15.0
_VOICES_SHARE, _SHARE_REACH_SECONDS = 0.7, 1.0


@dataclasses.dataclass(frozen=True)
class Speech:
    """A cell is a few frames of one output. An hour's cells take 15 MB.

    Attributes:
        vectors: float16 `[cells, outputs, size]`, the mean voice vector of each cell's frames.
        energy: `[frames, outputs]`, on the recording's own scale.
        loud: The energy of a frame of loud speech.
        talking: Boolean `[frames, outputs]`: a voice of its own, and not a faint one.
        is_sure: Boolean `[frames, outputs]`, where the voice model is sure of speech.
        is_narrow: The sound ends near 4 kHz, as a telephone's does.
    """

    frame_rate: float
    vectors: np.ndarray
    energy: np.ndarray
    loud: float
    talking: np.ndarray
    is_sure: np.ndarray
    is_narrow: bool = True

    @property
    def cell_frames(self) -> int:
        return cell_frames(self.frame_rate)

    @property
    def overlap_share(self) -> float:
        """Of the time in which anyone talks, the share in which two outputs do."""
        voices = self.talking.sum(1)
        return float((voices > 1).sum() / max(1, (voices > 0).sum()))

    def activity(self) -> np.ndarray:
        """`[cells, outputs]`: the share of each cell in which someone talks."""
        return sums_of(self.talking, self.cell_frames) / np.float32(self.cell_frames)

    def energy_shares(self) -> np.ndarray:
        """`[cells, outputs]`, adding up to one."""
        energy = sums_of(self.energy / (self.loud or 1), self.cell_frames)
        return energy / (energy.sum(1, keepdims=True) + 1e-20)

    def talking_of(self, assignment: Assignment) -> np.ndarray:
        """`talking`, now that it is known whose each frame is."""
        owners = assignment.tracks_at(0, len(self.talking))
        return speech_of_people(self.talking, self.energy, owners, self.frame_rate, self.is_narrow)


def cell_frames(frame_rate: float) -> int:
    return max(1, round(CELL_SECONDS * frame_rate))


def find_speech(parts: Iterable[FrameScores], frame_rate: float) -> Speech:
    vectors, probability, energy, certainty, whole = _pooled(parts, frame_rate)
    is_fairly_sure = certainty > -_ODDS_ALLOWANCE
    is_sure = (certainty > 0) | _loud_voices(is_fairly_sure, energy, whole, frame_rate)
    is_near = within_reach(is_sure.max(1), round(_SURE_REACH_SECONDS * frame_rate))
    probability = probability * is_near[:, None]
    spoken = np.sort(energy[(probability > LIKELY_SPEECH) & is_own(energy)])
    loud = float(spoken[int(_LOUD_QUANTILE * len(spoken))]) if len(spoken) else 0.0
    talking = audible_speech(probability, energy, is_sure, whole, frame_rate)
    return Speech(frame_rate, vectors, energy, loud, talking, is_sure)


def _pooled(parts: Iterable[FrameScores], frame_rate: float) -> FrameScores:
    """All the parts as one, with a vector for each cell and the certainty of each syllable."""
    size, cells, others = cell_frames(frame_rate), [], []
    left_over: list[np.ndarray] = []
    for part in parts:
        has_own = is_own(levels_of(part.energy, frame_rate))
        certainty = np.where(has_own, levels_of(part.certainty, frame_rate), -np.inf)
        others.append((part.probability, part.energy, certainty.astype(np.float32), part.whole))
        weights = part.probability * has_own / np.float32(size)
        frames = np.concatenate([*left_over, part.vectors * weights[..., None]])
        whole = len(frames) // size * size
        cells.append(sums_of(frames[:whole], size).astype(np.float16))
        left_over = [frames[whole:]]
    cells.append(sums_of(left_over[0], size).astype(np.float16))
    return FrameScores(np.concatenate(cells), *map(np.concatenate, zip(*others, strict=True)))


def _loud_voices(
    candidates: np.ndarray, energy: np.ndarray, whole: np.ndarray, frame_rate: float
) -> np.ndarray:
    """Those of some moments that are loud among them, and have little background around them."""
    if not candidates.any():
        return candidates
    reach, levels = round(_SHARE_REACH_SECONDS * frame_rate), levels_of(energy, frame_rate)
    is_voices = moving_mean(energy.sum(1), reach) > _VOICES_SHARE * moving_mean(whole, reach)
    least = np.quantile(levels[candidates], _LOUD_QUANTILE) * 10 ** (_LOUD_WITHIN_DB / 10)
    return candidates & (levels > least) & is_voices[:, None]
