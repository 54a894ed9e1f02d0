"""What masks made from the true sources achieve: the ceiling for a model with the same STFT."""

import functools
from collections.abc import Callable

import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.stft import inverse_stft, power, scale_spectrum, stft
from xdc_tf.ops import summing_to_one


def oracle_estimates(
    mixed: np.ndarray, references: np.ndarray, settings: StftSettings
) -> dict[str, np.ndarray]:
    binary, wiener = _traced(settings)(mixed, references)
    return {"oracle_binary": binary.numpy(), "oracle_wiener": wiener.numpy()}


@functools.cache
def _traced(settings: StftSettings) -> Callable[..., list[tf.Tensor]]:
    def estimate(mixed: tf.Tensor, references: tf.Tensor) -> list[tf.Tensor]:
        spectrum, powers = stft(mixed, settings), power(stft(references, settings))
        binary = tf.one_hot(tf.argmax(powers), tf.shape(powers)[0], axis=0)
        return [
            inverse_stft(scale_spectrum(spectrum, masks), tf.size(mixed), settings)
            for masks in (binary, summing_to_one(powers, 0))
        ]

    signature = [tf.TensorSpec([None]), tf.TensorSpec([None, None])]
    return tf.function(estimate, autograph=False).get_concrete_function(*signature)
