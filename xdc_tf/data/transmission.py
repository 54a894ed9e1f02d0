"""What happens to voices on their way into a file: a background, clipping, a codec, a telephone."""

from collections.abc import Callable

import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.data.augmentation import Augmentation
from xdc_tf.data.backgrounds import Backgrounds
from xdc_tf.data.curves import from_db
from xdc_tf.data.draws import Draws
from xdc_tf.data.voice_changes import between_knots, knot_averages
from xdc_tf.ops.stft import inverse_stft, power, scale_spectrum, stft

_BACKGROUND_DB = (-24.0, 0.0)  # Against all the voices together.
_CLIPPED_AT = (0.15, 0.6)  # Of the peak.
_CODEC_NOISE_DB = (-28.0, -12.0)  # From G.711 to GSM.
_LOW_EDGE_HERTZ, _HIGH_EDGE_HERTZ = (150.0, 380.0), (3100.0, 3800.0)
_LOW_EDGE_ORDERS, _HIGH_EDGE_ORDER = (3.0, 10.0), 30.0  # Of Butterworth filters.

Change = Callable[[Draws], tf.Tensor]


def transmit(
    voices: tf.Tensor,
    backgrounds: Backgrounds | None,
    samples: int,
    stft_settings: StftSettings,
    settings: Augmentation,
    draws: Draws,
) -> tuple[tf.Tensor, tf.Tensor]:
    """The voices `[speakers, frames, bins]` as they should come out, and the recording of them.

    The recording also holds what is nobody's voice: the background and the distortions.
    """

    def sometimes(share: float, change: Change, spectrum: tf.Tensor) -> tf.Tensor:
        if not share:
            return spectrum
        return tf.cond(draws.chance(share), lambda: change(draws.fork()), lambda: spectrum)

    rate, bins = stft_settings.sample_rate, stft_settings.bins
    background = tf.zeros_like(voices[0])
    if backgrounds:
        level = tf.sqrt(tf.reduce_sum(power(voices)))
        nobody = draws.chance(settings.nobody_share)
        voices = tf.where(nobody, tf.zeros_like(voices), voices)
        level *= from_db(draws.uniform([], *_BACKGROUND_DB))
        background = tf.cond(
            nobody | draws.chance(settings.background_share),
            lambda: scale_spectrum(backgrounds.draw(samples, draws.fork()), level),
            lambda: background,
        )
    if settings.telephone_share:
        band = tf.where(
            draws.chance(settings.telephone_share), _telephone_band(bins, rate, draws), 1.0
        )
        voices, background = scale_spectrum(voices, band), scale_spectrum(background, band)
    clean = tf.add_n([*tf.unstack(voices), background])
    clipped = sometimes(
        settings.clipped_share, lambda own: _clipped(clean, samples, stft_settings, own), clean
    )
    return voices, sometimes(settings.codec_share, lambda own: _coded(clipped, rate, own), clipped)


def _telephone_band(bins: int, rate: int, draws: Draws) -> tf.Tensor:
    hertz = np.linspace(0, rate / 2, bins, dtype=np.float32) + 10
    below = (draws.uniform([], *_LOW_EDGE_HERTZ) / hertz) ** draws.uniform([], *_LOW_EDGE_ORDERS)
    above = (hertz / draws.uniform([], *_HIGH_EDGE_HERTZ)) ** _HIGH_EDGE_ORDER
    return tf.math.rsqrt(1 + tf.square(below) + tf.square(tf.minimum(above, 1e6)))


def _clipped(spectrum: tf.Tensor, samples: int, settings: StftSettings, draws: Draws) -> tf.Tensor:
    waveform = tf.ensure_shape(inverse_stft(spectrum, samples, settings), [samples])
    limit = draws.uniform([], *_CLIPPED_AT) * tf.reduce_max(tf.abs(waveform))
    return spectrum + stft(tf.clip_by_value(waveform, -limit, limit) - waveform, settings)


def _coded(spectrum: tf.Tensor, rate: int, draws: Draws) -> tf.Tensor:
    """Adds noise that follows the spectral envelope, as the error of a speech codec does."""
    frames, bins = spectrum.shape
    envelope = tf.sqrt(power(spectrum) @ knot_averages(bins, rate) / 2) @ between_knots(bins)
    level = from_db(draws.uniform([], *_CODEC_NOISE_DB))
    real, imaginary = tf.unstack(draws.normal([2, frames, bins]) * envelope * level)
    return spectrum + tf.complex(real, imaginary)
