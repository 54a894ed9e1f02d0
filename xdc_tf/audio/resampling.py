"""Changes of sample rate, for whole signals and for streams. Time is the first axis."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr


def resample(samples: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    return samples if rate == new_rate else soxr.resample(samples, rate, new_rate)


def resample_stream(blocks: Iterable[np.ndarray], rate: int, new_rate: int) -> Iterator[np.ndarray]:
    """Resamples float32 blocks as if they were one signal."""
    if rate == new_rate:
        yield from blocks
        return
    resampler, block = None, None
    for block in blocks:
        channels = 1 if block.ndim == 1 else block.shape[1]
        resampler = resampler or soxr.ResampleStream(rate, new_rate, channels)
        yield resampler.resample_chunk(np.ascontiguousarray(block))
    if resampler is not None and block is not None:
        yield resampler.resample_chunk(np.ascontiguousarray(block[:0]), last=True)
