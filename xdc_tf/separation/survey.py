"""A first pass over a recording, which finds its faults before any output is written."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from xdc_tf.audio import levels
from xdc_tf.audio.recording import Recording
from xdc_tf.separation.streams import in_blocks_of
from xdc_tf.system.errors import InputError

__all__ = ["Survey"]

_OUTLINE_PARTS = 64


@dataclasses.dataclass(frozen=True)
class Survey:
    """Separation works on `(samples - offset) / unit`.

    Attributes:
        levels: Of up to 64 equal parts, relative to the loudest; enough to recognise it by.
    """

    rate: int
    samples: int
    offset: np.float32
    unit: np.float32
    levels: tuple[float, ...] = ()

    @classmethod
    def of(cls, recording: Recording) -> "Survey":
        size = round(levels.OFFSET_BLOCK_SECONDS * recording.rate)
        samples, peak, means, powers = 0, 0.0, [], []
        for block in in_blocks_of(recording.blocks(), 16 * size):
            samples, peak = samples + len(block), max(peak, float(np.abs(block).max()))
            means += levels.block_means(block, size).tolist()
            powers += levels.block_means(np.square(block, dtype=np.float64), size).tolist()
        offset, unit = levels.offset_of(means), levels.unit_of(peak)
        return cls(recording.rate, samples, offset, unit, _outline(powers))

    def normalised(self, recording: Recording) -> Iterator[np.ndarray]:
        """Reads the recording again."""
        samples = 0
        for block in recording.blocks():
            samples += len(block)
            yield block / self.unit - self.offset / self.unit
        if samples < self.samples:
            raise InputError(f"{recording.name}: became shorter while it was being read.")

    def restored(self, tracks: np.ndarray) -> np.ndarray:
        """`[tracks, samples]` at the recording's level, with equal shares of its offset."""
        return tracks * self.unit + self.offset / np.float32(len(tracks))

    def samples_at(self, rate: int) -> int:
        return -(-self.samples * rate // self.rate)


def _outline(powers: list[float]) -> tuple[float, ...]:
    parts = np.array_split(powers, min(_OUTLINE_PARTS, len(powers)))
    sizes = np.sqrt([part.mean() for part in parts])
    return tuple((sizes / (sizes.max() or 1)).round(4).tolist())
