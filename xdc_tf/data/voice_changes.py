"""Makes new voices from recorded ones: their pitch, formants, dynamics and microphone."""

import math

import numpy as np
import tensorflow as tf

FASTEST = 1.8  # Bounds speed and intonation together, so that every shape is static.
_BLOCK = 16  # Samples that are read at one pace.
KNOTS = 49  # Evenly spaced frequencies at which an envelope is held.
_ENVELOPE_HERTZ = 280  # Wide enough to bridge the harmonics of most voices.


def samples_needed(samples: int) -> int:
    """How much of an utterance `play` reads to make `samples`."""
    return math.ceil(samples * FASTEST) + 4


def pace_points(samples: int) -> int:
    return -(-samples // _BLOCK)


def play(voices: tf.Tensor, paces: tf.Tensor, samples: int) -> tf.Tensor:
    """Reads each voice at its own changing pace, `[speakers, pace_points(samples)]`."""
    starts = tf.cumsum(paces * _BLOCK, axis=1, exclusive=True)
    positions = starts[..., None] + paces[..., None] * tf.range(_BLOCK, dtype=tf.float32)
    return _interpolate(voices, tf.reshape(positions, [voices.shape[0], -1])[:, :samples])


@tf.function(jit_compile=True)
def _interpolate(voices: tf.Tensor, positions: tf.Tensor) -> tf.Tensor:
    """Cubic (Catmull-Rom) interpolation of each row at its own positions."""
    whole = tf.floor(positions)
    t = positions - whole
    index = tf.cast(whole, tf.int32) + tf.range(voices.shape[0])[:, None] * voices.shape[1]
    a, b, c, d = (tf.gather(tf.reshape(voices, [-1]), index + tap) for tap in range(4))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


@tf.function(jit_compile=True)
def formant_gains(powers: tf.Tensor, lowering: tf.Tensor, rate: int) -> tf.Tensor:
    """Gains that divide the formants' frequencies by `lowering` `[speakers, frames, KNOTS]`."""
    speakers, frames, bins = powers.shape
    envelope = 0.5 * tf.math.log(powers @ knot_averages(bins, rate) + 1e-9)
    places = tf.minimum(lowering * np.arange(KNOTS), KNOTS - 1.001)
    rows = KNOTS * np.arange(speakers * frames).reshape(speakers, frames, 1)
    below, above = (
        tf.gather(tf.reshape(envelope, [-1]), tf.cast(places, tf.int32) + rows + step)
        for step in (0, 1)
    )
    change = below + (places - tf.floor(places)) * (above - below) - envelope
    return tf.exp(tf.clip_by_value(change, -2, 2)) @ between_knots(bins)


def matching_gains(powers: tf.Tensor, strength: tf.Tensor, rate: int) -> tf.Tensor:
    """Gains `[speakers, 1, bins]` that give every voice the first one's long-term spectrum."""
    bins = powers.shape[-1]
    means = tf.reduce_mean(tf.sqrt(powers), 1) @ knot_averages(bins, rate)
    shapes = tf.math.log(tf.math.l2_normalize(means, -1) + 1e-3)
    change = tf.clip_by_value(strength * (shapes[:1] - shapes), -2, 2)
    return (tf.exp(change) @ between_knots(bins))[:, None]


def compressor_gains(powers: tf.Tensor, strengths: tf.Tensor) -> tf.Tensor:
    """Gains `[speakers, frames, 1]` that even out syllables, as a studio's compressor does."""
    levels = tf.nn.avg_pool1d(tf.reduce_sum(powers, -1, True), 5, 1, "SAME")
    relative = tf.math.divide_no_nan(levels, tf.reduce_mean(levels, 1, True))
    return tf.pow(relative + 0.05, -0.5 * strengths[:, None, None])


def knot_averages(bins: int, rate: int) -> np.ndarray:
    """`[bins, knots]`."""
    hertz, knots = (np.linspace(0, rate / 2, count, dtype=np.float32) for count in (bins, KNOTS))
    weights = np.maximum(0, 1 - np.abs(hertz[:, None] - knots) / max(_ENVELOPE_HERTZ, hertz[1]))
    return weights / weights.sum(0)


def between_knots(bins: int) -> np.ndarray:
    """`[knots, bins]`: linear interpolation."""
    distances = np.linspace(0, KNOTS - 1, bins) - np.arange(KNOTS)[:, None]
    return np.maximum(0, 1 - np.abs(distances)).astype(np.float32)
