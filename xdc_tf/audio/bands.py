"""The bands in which the upper band's network hears a recording, the same at every sample rate.

The *lower band* is what a separator at 8 kHz hears. The *upper band* is all that it leaves.
"""

import functools

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import power

SEPARATOR_RATE = 8000
STEPS = 2  # Frames of the STFT in one of the network's: consonants are short.
LOWER_HERTZ = 1200 * np.expm1(np.linspace(np.log1p(90 / 1200), np.log1p(3650 / 1200), 24))
UPPER_HERTZ = 3800.0 + 250 * np.arange(16)
LOWER_WIDTH, UPPER_WIDTH = STEPS * len(LOWER_HERTZ), STEPS * len(UPPER_HERTZ)
INPUT_WIDTH = LOWER_WIDTH + UPPER_WIDTH + 1
REACH_FRAMES = 76  # No share depends on sound that is further away.
_HOP_SECONDS = 0.012


@functools.cache
def band_stft(rate: int) -> StftSettings:
    """Its hop is the nearest for which the FFT is fast."""
    hops = (2**a * 3**b * 5**c for a in range(13) for b in range(6) for c in range(4))
    hop = min(hops, key=lambda own: abs(own - _HOP_SECONDS * rate))
    return StftSettings(rate, 2 * hop, hop)


def lower_powers(spectrum: np.ndarray, settings: StftSettings) -> np.ndarray:
    """A `scaled_stft` `[..., STEPS * frames, bins]` to `[..., frames, LOWER_WIDTH]`."""
    return _powers(spectrum, settings, LOWER_HERTZ)


def upper_powers(spectrum: np.ndarray, settings: StftSettings) -> np.ndarray:
    """A `scaled_stft` `[..., STEPS * frames, bins]` to `[..., frames, UPPER_WIDTH]`."""
    return _powers(spectrum, settings, UPPER_HERTZ)


def network_input(lower: np.ndarray, upper: np.ndarray, is_background: np.ndarray) -> np.ndarray:
    """float32 `[frames, tracks, INPUT_WIDTH]`.

    Args:
        lower: Of the separated tracks, `[tracks, frames, LOWER_WIDTH]`.
        upper: Of the recording, `[frames, UPPER_WIDTH]`.
        is_background: `[tracks]`.
    """
    rows = np.empty((len(upper), len(lower), INPUT_WIDTH), np.float32)
    rows[..., :LOWER_WIDTH] = lower.transpose(1, 0, 2)
    rows[..., LOWER_WIDTH:-1] = upper[:, None]
    rows[..., -1] = is_background
    return rows


def masks_from(shares: np.ndarray, settings: StftSettings) -> np.ndarray:
    """`[frames, UPPER_WIDTH]` to `[STEPS * frames, bins]`. The outer bands reach to the ends."""
    return shares.reshape(-1, len(UPPER_HERTZ)) @ _triangles(settings, tuple(UPPER_HERTZ))


def _powers(spectrum: np.ndarray, settings: StftSettings, centres: np.ndarray) -> np.ndarray:
    top = 2 * centres[-1] - centres[-2]
    bins = slice(int(top * settings.window / settings.sample_rate) + 1)
    powers = power(spectrum[..., bins]) @ _triangles(settings, tuple(centres))[:, bins].T
    return powers.reshape(*powers.shape[:-2], -1, STEPS * len(centres))


@functools.cache
def _triangles(settings: StftSettings, centres: tuple[float, ...]) -> np.ndarray:
    """`[bands, bins]`, adding up to one in every bin."""
    hertz = np.linspace(0, settings.sample_rate / 2, settings.bins)
    return np.array([np.interp(hertz, centres, own) for own in np.eye(len(centres))], np.float32)
