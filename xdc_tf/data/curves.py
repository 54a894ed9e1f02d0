"""Random smooth curves, over time or over frequency."""

import math

import numpy as np
import tensorflow as tf

from xdc_tf.data.draws import Draws


def from_db(decibels: tf.Tensor) -> tf.Tensor:
    return tf.exp(decibels * (math.log(10) / 20))


def smooth_curves(count: int, places: np.ndarray, ripples: int, draws: Draws) -> tf.Tensor:
    """`[count, places]` of unit deviation, from cosines that weaken as they quicken.

    `places` run from zero to one.
    """
    order = np.arange(1, ripples + 1)[:, None]
    basis = np.cos(np.pi * order * places) / np.sqrt(order)
    basis /= np.sqrt(np.mean(np.sum(basis**2, axis=0)) / 3)
    return draws.uniform([count, ripples], -1, 1) @ basis.astype(np.float32)


def frequency_responses(count: int, bins: int, draws: Draws) -> tf.Tensor:
    """`[count, bins]`, with the most detail at low frequencies, where microphones differ most."""
    return smooth_curves(count, np.sqrt(np.linspace(0, 1, bins)), 10, draws)
