"""The one reading of a recording, which finds its faults before any output is written."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from xdc_tf.audio import levels
from xdc_tf.audio.blocks import in_blocks_of
from xdc_tf.audio.recording import Recording
from xdc_tf.system.spool import Spool

_LONG_SECONDS = 120


@dataclasses.dataclass(frozen=True)
class Survey:
    """Separation works on `(samples - offset) / unit`.

    Attributes:
        envelope: The level of every quarter of a second, from 0 to 255 for the loudest.
    """

    rate: int
    samples: int
    offset: np.float32
    unit: np.float32
    envelope: bytes = dataclasses.field(repr=False)

    @classmethod
    def of(cls, blocks: Iterator[np.ndarray], rate: int) -> "Survey":
        size = round(levels.OFFSET_BLOCK_SECONDS * rate)
        samples, peak, means, powers = 0, 0.0, [], []
        for block in in_blocks_of(blocks, 16 * size):
            samples, peak = samples + len(block), max(peak, float(np.abs(block).max()))
            means += levels.block_means(block, size).tolist()
            powers += levels.block_means(np.square(block, dtype=np.float64), size).tolist()
        offset, unit = levels.offset_of(means), levels.unit_of(peak)
        envelope = np.rint(255 * np.sqrt(np.divide(powers, max(powers) or 1))).astype(np.uint8)
        return cls(rate, samples, offset, unit, envelope.tobytes())

    def normalised(self, block: np.ndarray) -> np.ndarray:
        return block / self.unit - self.offset / self.unit

    def restored(self, tracks: np.ndarray) -> np.ndarray:
        """`[tracks, samples]` at the recording's level, with equal shares of its offset."""
        return tracks * self.unit + self.offset / np.float32(len(tracks))

    @property
    def seconds(self) -> float:
        return self.samples / self.rate

    def samples_at(self, rate: int) -> int:
        return -(-self.samples * rate // self.rate)


def read_once(
    recording: Recording, if_long: Callable[[], object] = lambda: None
) -> tuple[Survey, Spool[np.ndarray]]:
    """Also gives its mono blocks, which a file that changes meanwhile cannot disturb.

    Args:
        if_long: Is called as soon as the recording turns out to be long.
    """

    def watched(blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        left = _LONG_SECONDS * recording.rate
        for block in blocks:
            if 0 < left <= len(block):
                if_long()
            left -= len(block)
            yield block

    def read(blocks: Iterator[np.ndarray]) -> tuple[Survey, Spool[np.ndarray]]:
        spool = Spool[np.ndarray]()
        return Survey.of(spool.keeping(watched(blocks)), recording.rate), spool

    return recording.summarised(read)
