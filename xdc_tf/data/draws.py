"""Random numbers that depend on a seed alone, whichever thread draws them."""

from collections.abc import Sequence

import tensorflow as tf


class Draws:
    """A stream of stateless random tensors from `seed`, two int64 values."""

    def __init__(self, seed: tf.Tensor | Sequence[int]) -> None:
        self._seed = tf.cast(seed, tf.int64)
        self._count = 0

    def _next_seed(self) -> tf.Tensor:
        self._count += 1
        return self._seed + tf.constant([self._count << 40, 0], tf.int64)

    def uniform(self, shape: Sequence[int], low: float = 0, high: float = 1) -> tf.Tensor:
        return tf.random.stateless_uniform(shape, self._next_seed(), low, high, alg="philox")

    def normal(self, shape: Sequence[int]) -> tf.Tensor:
        return tf.random.stateless_normal(shape, self._next_seed(), alg="philox")

    def chance(self, probability: float, shape: Sequence[int] = ()) -> tf.Tensor:
        return self.uniform(shape) < probability

    def sometimes(
        self, probability: float, shape: Sequence[int], low: float, high: float
    ) -> tf.Tensor:
        """Uniform values, each of which is zero instead unless its chance comes up."""
        return tf.where(self.chance(probability, shape), self.uniform(shape, low, high), 0.0)

    def below(self, limit: tf.Tensor | int, shape: Sequence[int] = ()) -> tf.Tensor:
        """Whole numbers from 0 to `limit - 1`."""
        scaled = tf.cast(self.uniform(shape) * tf.cast(limit, tf.float32), tf.int32)
        return tf.minimum(scaled, limit - 1)

    def fork(self) -> "Draws":
        """An independent stream."""
        return Draws(tf.random.split(self._next_seed(), 1, alg="philox")[0])
