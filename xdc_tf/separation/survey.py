"""A first pass over a recording, which finds its faults before any output is written."""

import dataclasses

import numpy as np

from xdc_tf.audio.recording import Recording
from xdc_tf.separation import levels
from xdc_tf.separation.streams import in_blocks_of


@dataclasses.dataclass(frozen=True)
class Survey:
    """Separation works on `(samples - offset) / unit`."""

    rate: int
    samples: int
    offset: np.float32
    unit: np.float32

    @classmethod
    def of(cls, recording: Recording) -> "Survey":
        size = round(levels.OFFSET_BLOCK_SECONDS * recording.rate)
        samples, peak, means = 0, 0.0, []
        for block in in_blocks_of(recording.blocks(), 16 * size):
            samples, peak = samples + len(block), max(peak, float(np.abs(block).max()))
            means += levels.block_means(block[None], size).numpy()[0].tolist()
        offset = levels.offset_of(np.array([means])).numpy()[0]
        return cls(recording.rate, samples, offset, levels.unit_of(np.float32(peak)).numpy())

    def samples_at(self, rate: int) -> int:
        return -(-self.samples * rate // self.rate)
