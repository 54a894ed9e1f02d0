"""The speech in a separator's outputs, small enough to hold for many hours of it."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.people.listening import FrameScores
from xdc_tf.people.runs import bridged, moving_mean, sums_of
from xdc_tf.people.tuning import TUNING, Tuning
from xdc_tf.people.turns import spoken_runs

CELL_SECONDS = 0.12  # The shortest stretch that is given to a person.
_LOUD_QUANTILE = 0.9


@dataclasses.dataclass(frozen=True)
class Speech:
    """A cell is a few frames of one output. An hour's cells take 15 MB.

    Attributes:
        vectors: float16 `[cells, outputs, size]`, the mean voice vector of each cell's frames.
        energy: `[frames, outputs]`, on the recording's own scale. The background is shared among
            them, as the separator takes much of a faint voice for background.
        talking: Boolean `[frames, outputs]`.
        is_narrow: The sound ends near 4 kHz, as a telephone's does.
    """

    frame_rate: float
    vectors: np.ndarray
    energy: np.ndarray
    talking: np.ndarray
    is_narrow: bool = True
    tuning: Tuning = TUNING

    @classmethod
    def of(cls, parts: Iterable[tuple[FrameScores, np.ndarray]]) -> "Speech":
        """From consecutive frames, each part with its `talking`."""
        cells, energy, talking, left_over = [], [], [], list[np.ndarray]()
        for scores, own in parts:
            shares = scores.energy / (scores.energy.sum(1, keepdims=True) + np.float32(1e-30))
            energy.append(shares * scores.whole[:, None])
            talking.append(own)
            size = cell_frames(scores.frame_rate)
            weights = (0.5 + 0.5 * np.tanh(scores.odds / 2)) / np.float32(size)
            frames = np.concatenate([*left_over, scores.vectors * weights[..., None]])
            whole = len(frames) // size * size
            cells.append(sums_of(frames[:whole], size).astype(np.float16))
            left_over = [frames[whole:]]
        cells.append(sums_of(left_over[0], size).astype(np.float16))
        return cls(
            scores.frame_rate,
            np.concatenate(cells),
            np.concatenate(energy),
            np.concatenate(talking),
        )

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
        energy = sums_of(self.energy, self.cell_frames)
        return energy / (energy.sum(1, keepdims=True) + 1e-30)

    def levels(self) -> np.ndarray:
        """`energy`, smoothed over a syllable."""
        return moving_mean(self.energy, round(self.tuning.syllable_seconds * self.frame_rate))

    def talking_of(self, assignment: Assignment, earlier: Sequence[np.ndarray] = ()) -> np.ndarray:
        """`talking` as far as it is in somebody's turn, with each person's short pauses filled.

        Args:
            earlier: In a stream, the `levels` at which each person spoke before these frames.
        """
        owners, result = assignment.tracks_at(0, len(self.talking)), np.zeros_like(self.talking)
        longest_pause = self.tuning.filled_pause_seconds * self.frame_rate
        for person in np.unique(owners[self.talking]):
            theirs, in_turn = owners == person, np.zeros(len(owners), bool)
            spoken = self._audible(self.talking & theirs, earlier[person : person + 1])
            runs = spoken_runs(spoken.max(1), self.frame_rate)
            for start, stop in bridged(runs, longest_pause):
                in_turn[start:stop] = True
            pauses = np.flatnonzero(in_turn & ~spoken.any(1) & theirs.any(1))
            spoken[pauses, np.where(theirs, self.energy, -1)[pauses].argmax(1)] = True
            result |= spoken & in_turn[:, None]
        return result

    def _audible(self, spoken: np.ndarray, earlier: Sequence[np.ndarray]) -> np.ndarray:
        """A telephone is held near the mouth, so a person's faintest sounds are not theirs."""
        if not self.is_narrow:
            return spoken
        levels = self.levels()
        loud = np.quantile(np.concatenate([*earlier, levels[spoken]]), _LOUD_QUANTILE)
        return np.asarray(spoken & (levels > loud * 10 ** (-self.tuning.faint_db / 10)))


def cell_frames(frame_rate: float) -> int:
    return max(1, round(CELL_SECONDS * frame_rate))
