"""Small tensor operations, each written the way that is fast on a CPU, gradient included."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator

import keras
import tensorflow as tf

from xdc_tf.audio.levels import AUDIBLE
from xdc_tf.ops import winograd

_MAY_MEET_ONEDNN = contextvars.ContextVar("may_meet_onednn", default=True)
_SAVES_PRODUCTS = contextvars.ContextVar("saves_products", default=False)


def delay(x: tf.Tensor, frames: int) -> tf.Tensor:
    """Moves `[batch, frames, ...]` later in time (earlier if negative), filling with zeros."""
    rank = x.shape.rank
    padded = tf.pad(x, [[0, 0], [max(frames, 0), max(-frames, 0)]] + [[0, 0]] * (rank - 2))
    # The gradient of tf.slice is a pad; that of x[...] is a strided write, ten times as slow.
    moved = tf.slice(padded, [0, max(-frames, 0)] + [0] * (rank - 2), tf.shape(x))
    return tf.ensure_shape(moved, x.shape)


def pairwise_products(rows: tf.Tensor, columns: tf.Tensor) -> tf.Tensor:
    """Dot products of `[..., i, width]` with `[..., j, width]`: `[..., i, j]`."""
    return tf.matmul(rows, columns, transpose_b=True)


def swap_bins_and_speakers(x: tf.Tensor) -> tf.Tensor:
    """Between the public `[batch, frames, bins, speakers]` and `[batch, frames, speakers, bins]`.

    The second is used for arithmetic, as a last axis of two or three cannot be vectorised.
    """
    return tf.transpose(x, [0, 1, 3, 2])


def pad_speakers(x: tf.Tensor, speakers: int) -> tf.Tensor:
    """`[batch, frames, speakers, bins]` with silent speakers added, if it has fewer."""
    missing = speakers - x.shape[2]
    return tf.pad(x, [[0, 0], [0, 0], [0, missing], [0, 0]]) if missing > 0 else x


def audible_bins(scaled_magnitude: tf.Tensor) -> tf.Tensor:
    """One for a bin within 40 dB of the peak, zero for one that the paper calls silent."""
    return tf.cast(scaled_magnitude >= AUDIBLE, tf.float32)


def summing_to_one(masks: tf.Tensor, axis: int) -> tf.Tensor:
    """Masks that share out all of each bin; equally where nobody claims it."""
    masks = masks + 1e-20
    return masks / tf.reduce_sum(masks, axis, keepdims=True)


def convolve(x: tf.Tensor, kernel: tf.Tensor, lookahead: int = 0) -> tf.Tensor:
    """`conv1d` as shifted copies and one matrix product; causal unless it may look ahead.

    With oneDNN, which is on by default, the gradient of a 15-frame `conv1d` is 90 times as slow.
    """
    taps, inputs, outputs = kernel.shape
    suits_tiles = taps % winograd.TAPS == 0 and x.shape.is_fully_defined()
    if _SAVES_PRODUCTS.get() and suits_tiles and x.dtype == tf.float32:
        return winograd.convolve_in_tiles(x, kernel, lookahead)
    batch, frames, _ = keras.ops.shape(x)
    if taps > 1:
        padded = tf.pad(x, [[0, 0], [taps - 1 - lookahead, lookahead], [0, 0]])
        x = tf.concat([tf.slice(padded, [0, tap, 0], tf.shape(x)) for tap in range(taps)], -1)
    product = tf.reshape(x, (-1, taps * inputs)) @ tf.reshape(kernel, (taps * inputs, outputs))
    return tf.reshape(product, (batch, frames, outputs))


@contextlib.contextmanager
def saving_products(is_on: bool = True) -> Iterator[None]:
    """Graphs that are traced inside convolve by `winograd`, where their shapes allow it.

    That pays only under XLA on a CPU. Accelerators also round their products too coarsely for it.
    """
    token = _SAVES_PRODUCTS.set(is_on)
    try:
        yield
    finally:
        _SAVES_PRODUCTS.reset(token)


@contextlib.contextmanager
def for_another_runtime() -> Iterator[None]:
    """Graphs that are traced inside leave out what only suits or works around oneDNN."""
    token = _MAY_MEET_ONEDNN.set(False)
    try:
        yield
    finally:
        _MAY_MEET_ONEDNN.reset(token)


def softplus(x: tf.Tensor) -> tf.Tensor:
    """LiteRT's own is `log(1 + exp(x))`, which is infinite from x = 89 on."""
    if _MAY_MEET_ONEDNN.get():
        return tf.nn.softplus(x)
    return tf.nn.relu(x) + tf.math.log(1 + tf.exp(-tf.abs(x)))


def times_matrix(x: tf.Tensor, matrix: tf.Tensor, bias: tf.Tensor | None = None) -> tf.Tensor:
    """`x @ matrix + bias` over the last axis.

    oneDNN is faster with one flat product, while LiteRT would copy the values at each reshape.
    """
    if not _MAY_MEET_ONEDNN.get():
        return x @ matrix if bias is None else x @ matrix + bias
    return flat_times_matrix(x, matrix, bias)


def flat_times_matrix(x: tf.Tensor, matrix: tf.Tensor, bias: tf.Tensor | None = None) -> tf.Tensor:
    """`times_matrix` between two reshapes, for every runtime."""
    product = tf.reshape(x, (-1, matrix.shape[0])) @ matrix
    product = product if bias is None else tf.nn.bias_add(product, bias)
    return tf.reshape(product, (*keras.ops.shape(x)[:-1], matrix.shape[1]))


def never_batch_of_one(
    convolution: Callable[[tf.Tensor], tf.Tensor], x: tf.Tensor, reach: int
) -> tf.Tensor:
    """Convolves `[batch, frames, places, channels]`, in two halves if the batch may be one.

    For a batch of one, TensorFlow does not let oneDNN lay out the kernel. Unless the layout happens
    to suit the processor, oneDNN then uses its reference code, which is a thousand times as slow.

    Args:
        convolution: Keeps the frames and places, and sees at most `reach` frames each way.
    """
    if (x.shape[0] or 1) > 1 or not _MAY_MEET_ONEDNN.get():
        return convolution(x)
    batch, frames, places, channels = keras.ops.shape(x)
    middle = (frames + 1) // 2
    length = tf.minimum(middle + reach, frames)
    halves = tf.gather(
        x, tf.concat([tf.range(length), tf.range(frames - length, frames)], 0), axis=1
    )
    y = convolution(tf.reshape(halves, (2 * batch, length, places, channels)))
    outputs, each = y.shape[-1], tf.range(frames)
    y = tf.reshape(y, (batch, 2 * length, places, outputs))
    joined = tf.gather(y, tf.where(each < middle, each, each + 2 * length - frames), axis=1)
    return tf.ensure_shape(joined, (*x.shape[:-1], outputs))
