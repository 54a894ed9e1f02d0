"""A first pass over a recording, which finds its faults before any output is written."""

import dataclasses
import zlib
from collections.abc import Iterator

import numpy as np

from xdc_tf.audio import levels
from xdc_tf.audio.blocks import in_blocks_of
from xdc_tf.audio.recording import Recording
from xdc_tf.system.errors import InputError

_CHECKED_STEP = 7  # Every so many samples enter the checksum.


@dataclasses.dataclass(frozen=True)
class Survey:
    """Separation works on `(samples - offset) / unit`.

    Attributes:
        envelope: The level of every quarter of a second, from 0 to 255 for the loudest.
        checksum: Shows whether a later reading has the same samples.
    """

    rate: int
    samples: int
    offset: np.float32
    unit: np.float32
    envelope: bytes = dataclasses.field(repr=False)
    checksum: int

    @classmethod
    def of(cls, recording: Recording) -> "Survey":
        return recording.summarised(lambda blocks: cls._of_blocks(blocks, recording.rate))

    @classmethod
    def _of_blocks(cls, blocks: Iterator[np.ndarray], rate: int) -> "Survey":
        size = round(levels.OFFSET_BLOCK_SECONDS * rate)
        samples, peak, checksum, means, powers = 0, 0.0, 0, [], []
        for block in in_blocks_of(blocks, 16 * size):
            checksum = _checksum(block, samples, checksum)
            samples, peak = samples + len(block), max(peak, float(np.abs(block).max()))
            means += levels.block_means(block, size).tolist()
            powers += levels.block_means(np.square(block, dtype=np.float64), size).tolist()
        offset, unit = levels.offset_of(means), levels.unit_of(peak)
        envelope = np.rint(255 * np.sqrt(np.divide(powers, max(powers) or 1))).astype(np.uint8)
        return cls(rate, samples, offset, unit, envelope.tobytes(), checksum)

    def normalised(self, recording: Recording) -> Iterator[np.ndarray]:
        """Reads the recording again. It may have grown, as one does that is still being made."""
        samples = checksum = 0
        for block in recording.blocks():
            surveyed = block[: max(0, self.samples - samples)]
            checksum, samples = _checksum(surveyed, samples, checksum), samples + len(block)
            if samples >= self.samples and self.checksum != checksum:
                raise InputError(f"{recording.name}: was changed while it was being read.")
            yield block / self.unit - self.offset / self.unit
        if samples < self.samples:
            raise InputError(f"{recording.name}: became shorter while it was being read.")

    def restored(self, tracks: np.ndarray) -> np.ndarray:
        """`[tracks, samples]` at the recording's level, with equal shares of its offset."""
        return tracks * self.unit + self.offset / np.float32(len(tracks))

    @property
    def seconds(self) -> float:
        return self.samples / self.rate

    def samples_at(self, rate: int) -> int:
        return -(-self.samples * rate // self.rate)


def _checksum(block: np.ndarray, position: int, so_far: int) -> int:
    """The same for the same samples, however they are cut into blocks."""
    return zlib.crc32(block[-position % _CHECKED_STEP :: _CHECKED_STEP].tobytes(), so_far)
