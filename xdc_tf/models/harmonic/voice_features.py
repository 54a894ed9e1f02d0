"""What the tracker is told about each voice of each frame."""

import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import log_level, through
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.ops import delay

_PITCH_TERMS = 24
FEATURES_BEYOND_BINS = 2 * _PITCH_TERMS + 3


def voice_features(
    voices: tf.Tensor, pitch_shares: tf.Tensor, clarity: tf.Tensor, templates: HarmonicTemplates
) -> tf.Tensor:
    """`[batch, frames, slots, bins + FEATURES_BEYOND_BINS]`.

    Spectra are given without their level, and less the recording's mean, so that what stands out is
    how the voices differ. They are roots, not logarithms, whose quiet bins told of the microphone
    and the codec rather than the voice.

    Args:
        voices: Magnitudes `[batch, frames, slots, bins]`.
        pitch_shares: `[batch, frames, slots, pitches]`.
        clarity: Of each frame's link with the one before, `[batch, frames]`.
    """
    level = tf.reduce_mean(voices, -1, keepdims=True) + 1e-6
    loudness = tf.sqrt(level)
    weights = loudness / tf.reduce_sum(loudness, [1, 2], keepdims=True)

    def centred(x: tf.Tensor) -> tf.Tensor:
        return x - tf.reduce_sum(x * weights, [1, 2], keepdims=True)

    spectrum = tf.sqrt(voices) / (loudness + 0.01)
    # Cosines over the pitches, so that near pitches get near features.
    places = (np.arange(templates.num_pitches)[:, None] + 0.5) / templates.num_pitches
    pitch = through(pitch_shares, 3 * np.cos(np.pi * places * np.arange(_PITCH_TERMS)))
    links = tf.stack([clarity, delay(clarity, -1)], -1)[:, :, None] * tf.ones_like(level)
    features = [
        1.5 * centred(spectrum),
        pitch,
        centred(pitch),
        2 * log_level(level),
        10 * links,
    ]
    return tf.concat(features, -1)
