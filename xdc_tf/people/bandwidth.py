"""Whether speech ends near 4 kHz. A file's rate does not say, since calls get resampled."""

from collections.abc import Sequence

import numpy as np

from xdc_tf.people.tuning import TUNING

RATE = 16_000
_UPPER_HERTZ, _LOWER_HERTZ = (4400, 7000), (1000, 3400)
_FRAME_SECONDS, _UNCLIPPED = 0.032, 0.7  # The last of the peak.


def upper_level(waveform: np.ndarray, rate: int) -> float:
    """In dB above the telephone's band, against the level within it.

    The loudest frames are left out, since clipping would give them an upper band.
    """
    size = round(_FRAME_SECONDS * rate)
    frames = np.resize(waveform, (max(1, len(waveform) // size), size))
    peaks = np.abs(frames).max(1)
    frames = frames[peaks <= max(_UNCLIPPED * peaks.max(), peaks.min())]
    power = np.square(np.abs(np.fft.rfft(frames * np.hanning(size)))).sum(0)
    hertz = np.fft.rfftfreq(size, 1 / rate)
    upper, lower = (
        power[(hertz >= low) & (hertz < high)].sum() for low, high in (_UPPER_HERTZ, _LOWER_HERTZ)
    )
    return float(10 * np.log10(upper / (lower + 1e-30) + 1e-12))


def is_narrow(upper_levels: Sequence[float]) -> bool:
    """From those of a recording's segments."""
    return not upper_levels or bool(np.median(upper_levels) < TUNING.narrow_db)


def may_be_wide(rate: int) -> bool:
    return rate > 2 * _UPPER_HERTZ[0]
