"""Every order of a few speakers, as tensors that compile under XLA."""

import itertools

import numpy as np
import tensorflow as tf


def permutation_matrices(size: int) -> np.ndarray:
    """`[size!, size, size]`, the identity first."""
    return np.eye(size, dtype=np.float32)[list(itertools.permutations(range(size)))]


def permutation_totals(pairwise: tf.Tensor) -> tf.Tensor:
    """Sums `[..., rows, columns]` along each way of pairing rows with columns: `[..., size!]`."""
    return tf.einsum("...ij,pij->...p", pairwise, permutation_matrices(pairwise.shape[-1]))


def mean_permutation(weights: tf.Tensor, size: int) -> tf.Tensor:
    """The permutation matrices averaged with `weights` `[..., size!]`: `[..., size, size]`."""
    return tf.einsum("...p,pij->...ij", weights, permutation_matrices(size))


def best_permutation(pairwise: tf.Tensor) -> tf.Tensor:
    """The permutation matrix that picks the greatest sum from `[..., size, size]`."""
    best = tf.argmax(permutation_totals(pairwise), axis=-1)
    return tf.gather(permutation_matrices(pairwise.shape[-1]), best)


def chain_permutations(steps: tf.Tensor) -> tf.Tensor:
    """Running products `steps[:, 0] @ ... @ steps[:, n]` of `[batch, frames, size, size]`.

    Takes log2(frames) rounds, where a loop over the frames would take longer than the network.
    """
    matrices = permutation_matrices(steps.shape[-1])
    products = np.einsum("aij,bjk,cik->abc", matrices, matrices, matrices).argmax(-1)
    table = tf.constant(products.ravel(), tf.int32)
    frames = tf.shape(steps)[1]

    def double_reach(reach: tf.Tensor, index: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        source = tf.range(frames) - reach
        earlier = tf.where(source >= 0, tf.gather(index, tf.maximum(source, 0), axis=1), 0)
        joined = tf.gather(table, earlier * len(matrices) + index)
        return reach * 2, tf.ensure_shape(joined, index.shape)

    start = tf.argmax(permutation_totals(steps), axis=-1, output_type=tf.int32)
    _, index = tf.while_loop(lambda reach, _: reach < frames, double_reach, (1, start))
    return tf.gather(matrices, index)


def reorder(matrix: tf.Tensor, values: tf.Tensor) -> tf.Tensor:
    """`matrix @ values` for `[..., size, size]` and `[..., size, width]`."""
    return tf.matmul(tf.cast(matrix, values.dtype), values)
