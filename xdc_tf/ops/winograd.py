"""A convolution over time with 40% of the products, by Winograd's minimal filtering F(4, 5).

Eight frames of input and five taps give four frames of output by eight products, not twenty. The
rounding errors are some ten times those of the plain sum, so only training uses it.

Reference: Lavin and Gray, "Fast algorithms for convolutional neural networks", CVPR 2016.
"""

import math

import numpy as np
import tensorflow as tf

TAPS = 5
_STRIDE = 4
_TILE = _STRIDE + TAPS - 1
_POINTS = (0, 1, -1, 2, -2, 0.5, -0.5)


def _evaluation(coefficients: int) -> np.ndarray:
    """From a polynomial's coefficients to its values at `_POINTS` and at infinity."""
    finite = np.vander(_POINTS, coefficients, increasing=True)
    return np.vstack([finite, np.eye(coefficients)[-1]])


_OF_INPUT = np.linalg.inv(_evaluation(_TILE)).T
_OF_KERNEL = _evaluation(TAPS)
_TO_OUTPUT = _evaluation(_STRIDE).T


def convolve_in_tiles(x: tf.Tensor, kernel: tf.Tensor, lookahead: int) -> tf.Tensor:
    """`ops.convolve` for an `x` of known shape, and a kernel whose taps are a multiple of five."""
    batch, frames, _ = x.shape
    taps, inputs, outputs = kernel.shape
    tiles, pieces = math.ceil(frames / _STRIDE), taps // TAPS
    length = tiles * _STRIDE
    padded = tf.pad(x, [[0, 0], [taps - 1 - lookahead, lookahead + length - frames], [0, 0]])

    # A longer kernel is a short one over more channels, each group of them five frames later.
    size = [batch, length + TAPS - 1, inputs]
    wide = tf.concat([tf.slice(padded, [0, TAPS * piece, 0], size) for piece in range(pieces)], -1)
    short = tf.transpose(tf.reshape(kernel, (pieces, TAPS, inputs, outputs)), [1, 0, 2, 3])
    channels = pieces * inputs

    strides = tf.transpose(tf.reshape(wide, (batch, tiles + 1, _STRIDE, channels)), [2, 0, 1, 3])
    halves = [tf.slice(strides, [0, 0, at, 0], [_STRIDE, batch, tiles, channels]) for at in (0, 1)]
    values = tf.reshape(_transformed(_OF_INPUT, tf.concat(halves, 0)), (_TILE, -1, channels))
    weights = tf.reshape(_transformed(_OF_KERNEL, short), (_TILE, channels, outputs))
    y = tf.reshape(_transformed(_TO_OUTPUT, values @ weights), (_STRIDE, -1, outputs))
    y = tf.reshape(tf.transpose(y, [1, 0, 2]), (batch, length, outputs))
    return tf.slice(y, [0, 0, 0], [batch, frames, outputs])


def _transformed(matrix: np.ndarray, x: tf.Tensor) -> tf.Tensor:
    """`matrix` applied along the first axis, with the other axes flattened."""
    return tf.constant(matrix, x.dtype) @ tf.reshape(x, (matrix.shape[1], -1))
