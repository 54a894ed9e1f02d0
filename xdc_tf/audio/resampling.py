"""Changes of sample rate, for whole signals and for streams. Time is the first axis."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr


def resample(samples: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    return samples if rate == new_rate else soxr.resample(samples, rate, new_rate)


class Resampler:
    """Resamples float32 blocks as if they were one signal."""

    def __init__(self, rate: int, new_rate: int) -> None:
        self._rates = (rate, new_rate)
        self._stream: soxr.ResampleStream | None = None

    def push(self, block: np.ndarray, last: bool = False) -> np.ndarray:
        """What is ready; after the `last` block, all the rest."""
        if self._rates[0] == self._rates[1]:
            return block
        channels = 1 if block.ndim == 1 else block.shape[1]
        self._stream = self._stream or soxr.ResampleStream(*self._rates, channels)
        return self._stream.resample_chunk(np.ascontiguousarray(block), last)


def resample_stream(blocks: Iterable[np.ndarray], rate: int, new_rate: int) -> Iterator[np.ndarray]:
    resampler, block = Resampler(rate, new_rate), None
    for block in blocks:
        yield resampler.push(block)
    if block is not None and rate != new_rate:
        yield resampler.push(block[:0], last=True)
