"""The encoder's small parts. Every kernel is a matrix, as Keras' Muon optimizer needs."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.ops.tensors import flat_times_matrix, times_matrix


class Linear(keras.layers.Layer):
    """A dense layer over the last axis, run as one flat matrix product.

    Args:
        gain: Scales the initial weights; small for a layer that ends a residual branch.
        window: If given, a convolution of this size over the two middle axes of a 4D input.
        beside_norm: Keeps LiteRT's converter from folding a batch normalisation into the kernel,
            which could then not be rounded, and would be stored again with each graph.
    """

    def __init__(
        self,
        inputs: int,
        outputs: int,
        gain: float = 1.0,
        window: tuple[int, int] | None = None,
        use_bias: bool = True,
        beside_norm: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.window, self.inputs, self.outputs = window, inputs, outputs
        self._product = flat_times_matrix if beside_norm else times_matrix
        taps = window[0] * window[1] if window else 1
        initializer = keras.initializers.VarianceScaling(gain**2) if gain else "zeros"
        self.kernel = self.add_weight((taps * inputs, outputs), initializer, name="kernel")
        self.bias = self.add_weight((outputs,), "zeros", name="bias") if use_bias else None
        self.built = True

    def call(self, x: tf.Tensor) -> tf.Tensor:
        kernel = tf.convert_to_tensor(self.kernel)
        bias = None if self.bias is None else tf.convert_to_tensor(self.bias)
        if not self.window:
            return self._product(x, kernel, bias)
        kernel = tf.reshape(kernel, (*self.window, self.inputs, self.outputs))
        y = tf.nn.conv2d(x, kernel, 1, "SAME")
        return y if bias is None else tf.nn.bias_add(y, bias)


def log_level(magnitude: tf.Tensor) -> tf.Tensor:
    """A peak-scaled magnitude as a feature of about zero mean and unit deviation."""
    return tf.math.log(magnitude + 3e-4) * 0.5 + 2.5


def rms_normalise(x: tf.Tensor) -> tf.Tensor:
    wide = tf.cast(x, tf.float32)
    return tf.cast(wide * tf.math.rsqrt(tf.reduce_mean(wide * wide, -1, True) + 1e-4), x.dtype)


def neighbours(x: tf.Tensor, distance: int) -> list[tf.Tensor]:
    """`[batch, frames, ...]` as it was `distance` frames before, as it is, and as long after."""
    others = x.shape.rank - 2
    padded = tf.pad(x, [[0, 0], [distance, distance]] + [[0, 0]] * others)
    before, after = (
        tf.ensure_shape(tf.slice(padded, [0, start] + [0] * others, tf.shape(x)), x.shape)
        for start in (0, 2 * distance)
    )
    return [before, x, after]


def with_neighbours(x: tf.Tensor, distance: int) -> tf.Tensor:
    """Joins each frame of `[batch, frames, ..., width]` with those `distance` before and after."""
    return tf.concat(neighbours(x, distance), axis=-1)


def through(x: tf.Tensor, matrix: np.ndarray | tf.Tensor) -> tf.Tensor:
    """`x @ matrix` as one flat product, in the precision of `x`."""
    factor = tf.constant(matrix, x.dtype) if isinstance(matrix, np.ndarray) else matrix
    return times_matrix(x, tf.cast(factor, x.dtype))
