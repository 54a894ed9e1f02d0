"""What the tracker is told about each voice of each frame.

Tensors are `[batch, frames, slots, ...]`, with the slots linked into tracks.
"""

import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import log_level, through
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.ops.tensors import delay

_PITCH_TERMS, _CEPSTRAL_TERMS, _ENVELOPE_BANDS = 24, 32, 48
_LAGS = (1, 3)


def feature_count(bins: int) -> int:
    return 2 * bins + _CEPSTRAL_TERMS + 2 * _PITCH_TERMS + 8 * len(_LAGS) + 3


def voice_features(
    voices: tf.Tensor,
    pitch_shares: tf.Tensor,
    clarity: tf.Tensor,
    templates: HarmonicTemplates,
    dtype: str,
) -> tf.Tensor:
    """`feature_count` values for each voice.

    Spectra are given without their level, and less the recording's mean, so that what stands out is
    how the voices differ. Roots show the loud harmonics, logarithms the quiet ones, and the
    cepstrum the formants whatever the pitch.

    Args:
        voices: Magnitudes.
        pitch_shares: The part of a voice's activations that each pitch has.
        clarity: Of each frame's link with the one before, `[batch, frames]`.
    """
    level = tf.reduce_mean(voices, -1, keepdims=True) + 1e-6
    loudness = tf.sqrt(level)
    weights = loudness / tf.reduce_sum(loudness, [1, 2], keepdims=True)
    audibility = loudness / (loudness + 0.03)

    def mean(x: tf.Tensor) -> tf.Tensor:
        batch, width = tf.shape(x)[0], x.shape[-1]
        return (tf.reshape(weights, (batch, 1, -1)) @ tf.reshape(x, (batch, -1, width)))[:, None]

    shape = voices * (1 / level)
    roots, logs = tf.sqrt(shape) * (loudness / (loudness + 0.01)), tf.math.log(shape + 0.05)
    envelope = through(tf.square(shape), _envelope_bands(templates.hertz))
    cepstrum = through(tf.math.log(envelope + 1e-3), _cosines(_ENVELOPE_BANDS, _CEPSTRAL_TERMS))
    cepstrum -= mean(cepstrum)
    pitch = through(pitch_shares, 3 * _cosines(templates.num_pitches, _PITCH_TERMS, first=0))
    links = tf.stack([clarity, delay(clarity, -1)], -1)[:, :, None] * tf.ones_like(level)
    features = [
        1.5 * (roots - mean(roots)),
        (logs - mean(logs)) * audibility,
        cepstrum * tf.math.rsqrt(mean(tf.square(cepstrum)) + 0.1) * 1.3 * audibility,
        pitch,
        pitch - mean(pitch),
        _continuity(tf.sqrt(tf.sqrt(envelope))),
        _continuity(pitch),
        2 * log_level(level),
        10 * links,
    ]
    return tf.concat([tf.cast(feature, dtype) for feature in features], -1)


def _continuity(view: tf.Tensor) -> tf.Tensor:
    """How like a voice is to its own track nearby, and how much more so than to the others."""
    view = tf.math.l2_normalize(view, -1, 1e-2)
    advantage, earlier = 2 * view - tf.reduce_sum(view, 2, True), []
    for lag in _LAGS:
        likeness = tf.reduce_sum(view * delay(view, lag), -1) - 0.5
        pair = tf.stack([likeness, tf.reduce_sum(view * delay(advantage, lag), -1)], -1)
        earlier += [pair, delay(pair, -lag)]
    return 4 * tf.concat(earlier, -1)


def _cosines(places: int, terms: int, first: int = 1) -> np.ndarray:
    """`[places, terms]`, so that near places get near features."""
    return np.cos(np.pi * (np.arange(places)[:, None] + 0.5) / places * (first + np.arange(terms)))


def _envelope_bands(hertz: np.ndarray) -> np.ndarray:
    """`[bins, bands]`: mel-spaced averages, none narrower than a usual pitch."""
    centres = 700 * np.expm1(np.linspace(0.1, np.log1p(0.95 * hertz[-1] / 700), _ENVELOPE_BANDS))
    widths = np.maximum(max(160, hertz[1]), 1.5 * np.gradient(centres))
    bands = np.maximum(0, 1 - np.abs(hertz[:, None] - centres) / widths)
    return bands / bands.sum(0)
