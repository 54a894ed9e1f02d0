"""Changes of sample rate, for whole signals and for streams. Time is the first axis."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

_HALVING_FILTER = (0.5 * np.sinc(np.arange(-20, 21) / 2) * np.kaiser(41, 5)).astype(np.float32)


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


def resample_softly(samples: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    """One channel, which keeps its highest band at the price of a little aliasing."""
    if rate <= new_rate or not len(samples):
        return resample(samples, rate, new_rate)
    doubled = resample(samples, rate, 2 * new_rate)
    reach = len(_HALVING_FILTER) // 2
    return np.convolve(doubled, _HALVING_FILTER)[reach:-reach:2]
