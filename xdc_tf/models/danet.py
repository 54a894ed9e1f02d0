"""The deep attractor network baseline."""

from collections.abc import Mapping
from typing import Any

import keras
import tensorflow as tf

from xdc_tf.models.blstm_dc import BLSTMDC
from xdc_tf.ops.tensors import summing_to_one, swap_bins_and_speakers


@keras.saving.register_keras_serializable("xdc_tf")
class DANet(BLSTMDC):
    """A bin's mask is the sigmoid of its embedding's product with a speaker's attractor.

    An attractor is the mean embedding of the speaker's bins in training, and a k-means centre at
    test time, when the masks are also scaled to add up to one. Arguments are those of `BLSTMDC`.

    Shapes: `[batch, frames, bins]` to embeddings `[batch, frames, bins, D]`.

    Example:
        model = DANet()
        model.build((None, None, 128))
        masks = model.masks(magnitudes)

    Reference: Chen, Luo and Mesgarani, "Deep attractor network", ICASSP 2017.
    """

    def __init__(
        self,
        embedding_dim: int = 70,
        units: int = 300,
        num_layers: int = 3,
        max_speakers: int = 2,
        **kwargs: Any,
    ) -> None:
        super().__init__(embedding_dim, units, num_layers, max_speakers, **kwargs)

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        return self.raw_embeddings(magnitude, training)

    def assign(self, points: tf.Tensor, centres: tf.Tensor) -> tf.Tensor:
        return summing_to_one(tf.sigmoid(tf.matmul(centres, points, transpose_b=True)), 1)

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        """The paper's equation 11, with the masks of equation 12 and the attractors of 13."""
        batch, frames, speakers, _ = keras.ops.shape(example["labels"])

        def as_points(x: tf.Tensor, size: int) -> tf.Tensor:
            return tf.reshape(x, (batch, frames * self.bins, size))

        points = as_points(self(example["magnitude"], training=training), self.embedding_dim)
        labels = as_points(swap_bins_and_speakers(example["labels"]), speakers)
        magnitude = as_points(example["magnitude"], 1)
        attractors = tf.matmul(labels, points, transpose_a=True)
        attractors /= tf.reduce_sum(labels, 1)[..., None] + 1e-8
        masks = tf.sigmoid(tf.matmul(points, attractors, transpose_b=True))
        # As printed, the target passes one wherever the sources cancel.
        powers = as_points(swap_bins_and_speakers(example["source_power"]), speakers)
        targets = powers / (tf.square(magnitude) + 1e-16)
        error = magnitude * (tf.minimum(targets, 1) - masks)
        return {"mask_error": tf.reduce_mean(tf.abs(error), [1, 2])}
