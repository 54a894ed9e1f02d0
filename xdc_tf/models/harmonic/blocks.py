"""The encoder's small parts. Every kernel is a matrix, as Keras' Muon optimizer needs."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.ops import delay


class Linear(keras.layers.Layer):
    """A dense layer over the last axis, run as one flat matrix product.

    Args:
        gain: Scales the initial weights; small for a layer that ends a residual branch.
        window: If given, a convolution of this size over the two middle axes of a 4D input.
    """

    def __init__(
        self,
        inputs: int,
        outputs: int,
        gain: float = 1.0,
        window: tuple[int, int] | None = None,
        use_bias: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.window, self.inputs, self.outputs = window, inputs, outputs
        taps = window[0] * window[1] if window else 1
        initializer = keras.initializers.VarianceScaling(gain**2) if gain else "zeros"
        self.kernel = self.add_weight((taps * inputs, outputs), initializer, name="kernel")
        self.bias = self.add_weight((outputs,), "zeros", name="bias") if use_bias else None
        self.built = True

    def call(self, x: tf.Tensor) -> tf.Tensor:
        if self.window:
            kernel = tf.reshape(self.kernel, (*self.window, self.inputs, self.outputs))
            y = tf.nn.conv2d(x, kernel, 1, "SAME")
        else:
            y = tf.matmul(tf.reshape(x, (-1, self.inputs)), self.kernel)
        if self.bias is not None:
            y = tf.nn.bias_add(y, tf.convert_to_tensor(self.bias))
        return keras.ops.reshape(y, (*keras.ops.shape(x)[:-1], self.outputs))


def log_level(magnitude: tf.Tensor) -> tf.Tensor:
    """A peak-scaled magnitude as a feature of about zero mean and unit deviation."""
    return tf.math.log(magnitude + 3e-4) * 0.5 + 2.5


def rms_normalise(x: tf.Tensor) -> tf.Tensor:
    wide = tf.cast(x, tf.float32)
    return tf.cast(wide * tf.math.rsqrt(tf.reduce_mean(wide * wide, -1, True) + 1e-4), x.dtype)


def with_neighbours(x: tf.Tensor, distance: int) -> tf.Tensor:
    """Joins each frame of `[batch, frames, ..., width]` with those `distance` before and after."""
    return tf.concat([delay(x, distance), x, delay(x, -distance)], axis=-1)


def through(x: tf.Tensor, matrix: np.ndarray | tf.Tensor) -> tf.Tensor:
    """`x @ matrix` as one flat product, in the precision of `x`."""
    factor = tf.constant(matrix, x.dtype) if isinstance(matrix, np.ndarray) else matrix
    product = tf.reshape(x, (-1, matrix.shape[0])) @ tf.cast(factor, x.dtype)
    return tf.reshape(product, (*keras.ops.shape(x)[:-1], matrix.shape[1]))
