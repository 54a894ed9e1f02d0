"""What the baselines share: an embedding for each bin, clustered at test time."""

import math
from collections.abc import Mapping
from typing import Any

import keras
import tensorflow as tf

from xdc_tf import losses
from xdc_tf.models.base import SeparationModel
from xdc_tf.models.kmeans import kmeans
from xdc_tf.ops.tensors import audible_bins, swap_bins_and_speakers
from xdc_tf.system.errors import require_positive


class DeepClustering(SeparationModel):
    """Unit-norm embeddings `[batch, frames, bins, embedding_dim]`; k-means gives binary masks."""

    config_names = (*SeparationModel.config_names, "embedding_dim")

    def __init__(self, embedding_dim: int, max_speakers: int, **kwargs: Any) -> None:
        super().__init__(max_speakers, **kwargs)
        require_positive(embedding_dim=embedding_dim)
        self.embedding_dim = embedding_dim

    def network(self, features: tf.Tensor, training: bool) -> tf.Tensor:
        raise NotImplementedError

    def raw_embeddings(self, magnitude: tf.Tensor, training: bool) -> tf.Tensor:
        # The paper's 10 log10, with a floor for digital silence, moved and scaled to about +-1.
        decibels = 10 / math.log(10) * tf.math.log(tf.cast(magnitude, tf.float32) + 1e-6)
        return tf.cast(self.network((decibels + 25) / 10, training), tf.float32)

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        return tf.math.l2_normalize(self.raw_embeddings(magnitude, training), -1)

    def analyse(self, magnitude: tf.Tensor) -> tf.Tensor:
        batch, frames, _ = keras.ops.shape(magnitude)
        points = tf.reshape(self(magnitude), (batch, frames * self.bins, self.embedding_dim))
        audible = tf.reshape(audible_bins(magnitude), (batch, frames * self.bins))
        masks = self.assign(points, kmeans(points, audible, self.max_speakers))
        masks = tf.reshape(masks, (batch, self.max_speakers, frames, self.bins))
        return tf.transpose(masks, [0, 2, 1, 3])

    def assign(self, points: tf.Tensor, centres: tf.Tensor) -> tf.Tensor:
        """Masks `[batch, speakers, points]`."""
        nearness = 2 * tf.matmul(centres, points, transpose_b=True)
        nearness -= tf.reduce_sum(tf.square(centres), -1, keepdims=True)
        return tf.one_hot(tf.argmax(nearness, 1), self.max_speakers, axis=1)

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        embeddings = self(example["magnitude"], training=training)
        return {
            "affinity": losses.affinity_loss(swap_bins_and_speakers(example["labels"]), embeddings)
        }

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return (*input_shape, self.embedding_dim)
