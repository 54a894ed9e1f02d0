"""Whether speech ends near 4 kHz. A file's rate does not say, since calls get resampled."""

from collections.abc import Sequence

import numpy as np

RATE = 16_000
_UPPER_HERTZ, _LOWER_HERTZ = (4400, 7000), (1000, 3400)
_NARROW_DB = -40.0  # Speech that has the upper band lies above -30, and a call's below -60.


def upper_level(waveform: np.ndarray, rate: int) -> float:
    """In dB above the telephone's band, against the level within it."""
    size = 1 << len(waveform).bit_length()
    power = np.square(np.abs(np.fft.rfft(waveform * np.hanning(len(waveform)), size)))
    hertz = np.fft.rfftfreq(size, 1 / rate)
    upper, lower = (
        power[(hertz >= low) & (hertz < high)].sum() for low, high in (_UPPER_HERTZ, _LOWER_HERTZ)
    )
    return float(10 * np.log10(upper / (lower + 1e-30) + 1e-12))


def is_narrow(upper_levels: Sequence[float]) -> bool:
    """From those of a recording's segments."""
    return not upper_levels or bool(np.median(upper_levels) < _NARROW_DB)


def may_be_wide(rate: int) -> bool:
    return rate > 2 * _UPPER_HERTZ[0]
