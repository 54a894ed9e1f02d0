"""All that was heard in a recording, small enough to hold for many hours of it."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from xdc_tf.people.embeddings import Embeddings
from xdc_tf.people.listening import Heard
from xdc_tf.people.runs import moving_mean, sums_of, within_reach
from xdc_tf.people.speech import LIKELY_SPEECH, audible_speech, is_own, levels_of
from xdc_tf.system.caching import cached_property

CELL_SECONDS = 0.12  # The shortest stretch that is given to a person.
_LOUD_QUANTILE = 0.9
_CLARITY_POWER, _PURITY_POWER = 3, 5
# Music and noise often pass for speech, but hardly ever for sure speech, as real speech does every
# few syllables. So sound counts as speech only within reach of such a moment.
_SURE_REACH_SECONDS = 4.0
# Echo takes from the odds. So lower ones do for loud sound that is hardly anything but voices.
_ODDS_ALLOWANCE, _LOUD_WITHIN_DB = 3.0, -15.0
_VOICES_SHARE, _SHARE_REACH_SECONDS = 0.7, 1.0


def cell_frames(frame_rate: float) -> int:
    return max(1, round(CELL_SECONDS * frame_rate))


def near_sure_speech(speech: np.ndarray, is_sure: np.ndarray, frame_rate: float) -> np.ndarray:
    return speech * within_reach(is_sure.max(1), round(_SURE_REACH_SECONDS * frame_rate))[:, None]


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


@dataclasses.dataclass(frozen=True)
class Hearing:
    """A cell is a few frames of one output. An hour's cells take 15 MB.

    Attributes:
        vectors: float16 `[cells, outputs, size]`, the mean voice vector of each cell's frames.
        speech, energy, whole: As in `Heard`.
        loud_before: The energy of loud speech before these frames, if they are part of a stream.
        is_sure: Boolean `[frames, outputs]`, where the voice model is sure of speech.
        embeddings: A pretrained speaker model's, if one listened too.
        is_narrow: The sound ends near 4 kHz, as a telephone's does.
        is_beyond_doubt: Those of `is_sure` that needed no allowance for echo.
    """

    vectors: np.ndarray
    speech: np.ndarray
    energy: np.ndarray
    frame_rate: float
    loud_before: float = 0.0
    is_sure: np.ndarray | None = None
    whole: np.ndarray | None = None
    embeddings: Embeddings | None = None
    is_narrow: bool = True
    is_beyond_doubt: np.ndarray | None = None

    @classmethod
    def of(cls, parts: Iterable[Heard], frame_rate: float, loud_before: float = 0.0) -> "Hearing":
        size, cells, speech, energy = cell_frames(frame_rate), [], [], []
        left_over: list[np.ndarray] = []
        certainties, sounds = [], []
        for part in parts:
            speech.append(part.speech)
            energy.append(part.energy)
            sounds.append(part.energy.sum(1) if part.whole is None else part.whole)
            has_own = is_own(levels_of(part.energy, frame_rate))
            certainty = 1 if part.certainty is None else levels_of(part.certainty, frame_rate)
            certainties.append(np.where(has_own, certainty, -np.inf).astype(np.float32))
            weights = part.speech * has_own / np.float32(size)
            frames = np.concatenate([*left_over, part.vectors * weights[..., None]])
            whole = len(frames) // size * size
            cells.append(sums_of(frames[:whole], size).astype(np.float16))
            left_over = [frames[whole:]]
        cells.append(sums_of(left_over[0], size).astype(np.float16))
        vectors, all_speech, all_energy = map(np.concatenate, (cells, speech, energy))
        sound, certainty = np.concatenate(sounds), np.concatenate(certainties)
        is_beyond_doubt = certainty > 0
        is_fairly_sure = certainty > -_ODDS_ALLOWANCE
        is_sure = is_beyond_doubt | _loud_voices(is_fairly_sure, all_energy, sound, frame_rate)
        all_speech = near_sure_speech(all_speech, is_sure, frame_rate)
        heard = cls(vectors, all_speech, all_energy, frame_rate, loud_before, is_sure, sound)
        return dataclasses.replace(heard, is_beyond_doubt=is_beyond_doubt)

    @property
    def cell_frames(self) -> int:
        return cell_frames(self.frame_rate)

    @property
    def cell_seconds(self) -> float:
        return self.cell_frames / self.frame_rate

    @cached_property
    def loud(self) -> float:
        """The energy of a frame of loud speech."""
        spoken = np.sort(self.energy[(self.speech > LIKELY_SPEECH) & is_own(self.energy)])
        own = spoken[int(_LOUD_QUANTILE * len(spoken))] if len(spoken) else 0
        return max(float(own), self.loud_before)

    @cached_property
    def talking(self) -> np.ndarray:
        """Boolean `[frames, outputs]`: a voice of its own, and not a faint one."""
        is_sure = self.speech > LIKELY_SPEECH if self.is_sure is None else self.is_sure
        whole = self.energy.sum(1) if self.whole is None else self.whole
        return audible_speech(self.speech, self.energy, is_sure, whole, self.frame_rate)

    @cached_property
    def activity(self) -> np.ndarray:
        """`[cells, outputs]`: the share of each cell in which someone talks."""
        return sums_of(self.talking, self.cell_frames) / np.float32(self.cell_frames)

    @property
    def overlap_share(self) -> float:
        """Of the time in which anyone talks, the share in which two outputs do."""
        voices = self.talking.sum(1)
        return float((voices > 1).sum() / max(1, (voices > 0).sum()))

    @cached_property
    def clarity(self) -> np.ndarray:
        """`activity`, less where the other output is loud too: separation blurs a voice."""
        return self.activity * self.energy_shares**_CLARITY_POWER

    @cached_property
    def purity(self) -> np.ndarray:
        """A stricter `clarity`: how far a cell's vector is trusted to say who speaks."""
        return self.activity * self.energy_shares**_PURITY_POWER

    @cached_property
    def energy_shares(self) -> np.ndarray:
        """`[cells, outputs]`, adding up to one."""
        energy = sums_of(self.energy / (self.loud or 1), self.cell_frames)
        return energy / (energy.sum(1, keepdims=True) + 1e-20)
