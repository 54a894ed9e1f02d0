"""Brings any recording to the level that models are trained at."""

from collections.abc import Sequence

import numpy as np

from xdc_tf.audio.settings import StftSettings

AUDIBLE = 0.01  # Of the peak. The paper calls a bin silent if it is more than 40 dB down.
OFFSET_BLOCK_SECONDS = 0.25
BANG_SECONDS, BANG_SHARE = 0.4, 0.1  # A bang is no longer than the greater of these.
BANG_RATIO = 6.0  # In amplitude, over the loud frames.


def block_means(waveform: np.ndarray, size: int) -> np.ndarray:
    """The last block may be shorter."""
    starts = np.arange(0, len(waveform), size)
    return np.add.reduceat(waveform, starts, dtype=np.float64) / np.diff([*starts, len(waveform)])


def offset_of(means: Sequence[float] | np.ndarray) -> np.float32:
    """The DC offset: the median of the block means, which a bang cannot move."""
    return np.float32(np.sort(means)[len(means) // 2])


def unit_of(peak: float) -> np.float32:
    """A power of two near `peak`. Dividing by it is exact, and keeps squares within float32."""
    return np.float32(2.0 ** np.clip(np.round(np.log2(float(peak) + 1e-300)), -120, 120))


def scale_for_model(
    magnitude: np.ndarray, settings: StftSettings, loud_before: float = 0.0
) -> tuple[np.ndarray, float, float]:
    """The paper's scaling to a peak of one (equation 9), after turning down any bang.

    Args:
        magnitude: `[frames, bins]`.
        loud_before: The last result for earlier chunks; it keeps a lone word from being a bang.

    Returns:
        The scaled magnitude, the peak that it was divided by, and how loud its loud frames are.
    """
    norms, frames = np.sqrt(np.einsum("nf,nf->n", magnitude, magnitude)), len(magnitude)
    longest_bang = max(int(BANG_SHARE * frames), round(BANG_SECONDS * settings.frame_rate))
    loud = max(float(np.sort(norms)[-1 - min(longest_bang, frames // 4)]), 0.5 * loud_before)
    gains = np.divide(
        loud, norms, np.ones_like(norms), where=(norms > BANG_RATIO * loud) & (loud > 0)
    )
    peak = float((magnitude.max(1) * gains).max())
    return magnitude * (gains / (peak or 1))[:, None], peak, loud
