"""The losses that train the harmonic encoder's two halves. Each gives a value for each example.

Tensors are `[batch, frames, sources, ...]`: each frame's slots, put in the order of the sources
that they match best.
"""

import itertools

import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import through
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.ops.tensors import pairwise_products, summing_to_one

_PRIME_HARMONICS = (1, 2, 3, 5, 7, 11, 13, 17, 19, 23)
_NEAR_FRAMES, _NEAR_WEIGHT = 8, 1.5


def mask_loss(
    magnitude: tf.Tensor, in_phase: tf.Tensor, masks: tf.Tensor, has_background: bool = False
) -> tf.Tensor:
    """Cross-entropy against the phase-sensitive masks, with bins weighted by their magnitude.

    An SNR hears little but the few loudest bins; this learns from all of them, and much faster.

    Args:
        has_background: What the sources leave of a bin is a background's, as is what the masks do.
    """
    weights = magnitude[:, :, None]
    if has_background:
        in_phase = tf.concat([in_phase, weights - tf.reduce_sum(in_phase, 2, True)], 2)
        masks = tf.concat([masks, 1 - tf.reduce_sum(masks, 2, True)], 2)
    targets = summing_to_one(tf.nn.relu(in_phase), 2) * weights
    total = tf.reduce_sum(targets * tf.math.log(masks + 1e-4), [1, 2, 3])
    return -total / (tf.reduce_sum(magnitude, [1, 2]) + 1e-6)


def pitch_loss(
    source_power: tf.Tensor, pitch_mass: tf.Tensor, templates: HarmonicTemplates
) -> tf.Tensor:
    """Draws the activations to each clean source's pitch, so that they read as a pitch track.

    Without it, a comb an octave up serves as well. The target is a SWIPE'-like strength of each
    pitch (Camacho and Harris, 2008), and counts as far as the source is voiced and loud.
    """
    hertz = np.maximum(templates.hertz, 40)
    harmonic = templates.hertz / templates.pitches[:, None]
    lobes = sum(
        0.5 * (np.abs(harmonic - k) < 0.25) + 0.5 * (np.abs(harmonic - k) < 0.75)
        for k in _PRIME_HARMONICS
    )
    kernels = lobes * np.cos(2 * np.pi * harmonic) / hertz * (hertz < 2000)
    kernels /= np.sqrt((np.maximum(kernels, 0) ** 2 * hertz).sum(1, keepdims=True))
    magnitude = tf.sqrt(source_power)
    norms = tf.sqrt(through(magnitude, ((hertz > 45) / hertz)[:, None]) + 1e-12)
    strength = through(tf.sqrt(magnitude), kernels.T) / norms
    voiced = tf.clip_by_value(5 * (tf.reduce_max(strength, -1) - 0.15), 0, 1)
    weights = voiced * tf.sqrt(tf.reduce_sum(source_power, -1))
    log_shares = tf.math.log(summing_to_one(pitch_mass + 1e-7, -1) + 1e-4)
    surprise = -tf.reduce_sum(tf.nn.softmax(40 * strength) * log_shares, -1)
    return tf.reduce_sum(weights * surprise, [1, 2]) / (tf.reduce_sum(weights, [1, 2]) + 1e-6)


def tracking_loss(in_phase: tf.Tensor, estimates: tf.Tensor, embeddings: tf.Tensor) -> tf.Tensor:
    """An affinity loss over frames: two sources' embeddings must differ the same way in all.

    A frame counts by the root of the error that mistaking the two there would add. Pairs of
    near frames count again, in a term of their own: a break there undoes all that follows.
    """
    places = tf.cast(tf.range(tf.shape(embeddings)[1]), tf.float32)
    lags = tf.abs(places[:, None] - places)
    kernels = tf.stack([tf.ones_like(lags), tf.sign(lags) * tf.exp(-lags / _NEAR_FRAMES)], -1)
    agreement = tf.stop_gradient(pairwise_products(in_phase, estimates))
    each, total, weight = tf.unstack(embeddings, axis=2), 0.0, 1e-12
    for a, b in itertools.combinations(range(len(each)), 2):
        regret = (
            agreement[..., a, a]
            + agreement[..., b, b]
            - agreement[..., a, b]
            - agreement[..., b, a]
        )
        weights, difference = tf.sqrt(tf.nn.relu(regret)), each[a] - each[b]
        surprise = tf.nn.softplus(-0.5 * pairwise_products(difference, difference))
        pairs = weights[:, :, None] * weights[:, None]
        total += tf.tensordot(surprise * pairs, kernels, 2)
        weight += tf.tensordot(pairs, kernels, 2)
    return tf.linalg.matvec(total / weight, [1.0, _NEAR_WEIGHT])
