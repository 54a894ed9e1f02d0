"""Trains a `VoiceEncoder` by having it name the training speakers."""

from collections.abc import Mapping
from typing import Any

import keras
import tensorflow as tf

from xdc_tf.models.voice.encoder import VoiceEncoder

_MARGIN, _SCALE = 0.2, 25.0
_SPEECH_WEIGHT = 4.0


class VoiceClassifier(keras.Model):
    """A built encoder with a direction for each training speaker. Only the encoder is kept.

    Reference: Wang and others, "Additive margin softmax for face verification", 2018.
    """

    def __init__(self, encoder: VoiceEncoder, classes: int, **kwargs: Any) -> None:
        super().__init__(autocast=False, **kwargs)
        self.encoder = encoder
        # Muon leaves a matrix to Adam if it is called an embedding.
        self.directions = self.add_weight(
            (classes, encoder.embedding_dim),
            keras.initializers.RandomNormal(stddev=0.03),
            autocast=False,
            name="embedding",
        )
        self.built = True

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        """Terms `[batch]` for a batch from `xdc_tf.data.voices.VoiceExamples`."""
        vectors, speech = self.encoder(example["magnitude"], training=training)
        stretches = tf.math.l2_normalize(example["members"] @ vectors, -1)
        directions = tf.convert_to_tensor(self.directions)
        cosines = tf.matmul(
            tf.cast(tf.reshape(stretches, (-1, stretches.shape[-1])), self.compute_dtype),
            tf.cast(tf.math.l2_normalize(directions, -1), self.compute_dtype),
            transpose_b=True,
        )
        classes = tf.reshape(tf.maximum(example["classes"], 0), [-1])
        margins = tf.one_hot(classes, directions.shape[0], _MARGIN, 0.0)
        logits = _SCALE * (tf.cast(cosines, tf.float32) - margins)
        surprise = tf.nn.sparse_softmax_cross_entropy_with_logits(classes, logits)
        named = tf.cast(example["classes"] >= 0, tf.float32)
        mistakes = tf.nn.sigmoid_cross_entropy_with_logits(example["speech"], speech)
        return {
            "identity": tf.reduce_mean(tf.reshape(surprise, tf.shape(named)) * named, 1),
            "speech": _SPEECH_WEIGHT * tf.reduce_mean(mistakes * example["speech_known"], 1),
        }

    def recognised(self, trial: Mapping[str, tf.Tensor]) -> tf.Tensor:
        """`[batch]`: the percentage of rivals that lie farther from a voice than its own match."""
        magnitude = trial["magnitude"]
        vectors, _ = self.encoder(tf.reshape(magnitude, (-1, *magnitude.shape[2:])))
        stretches = tf.math.l2_normalize(tf.reduce_sum(vectors, 1), -1)
        stretches = tf.reshape(stretches, (-1, magnitude.shape[1], vectors.shape[-1]))
        cosines = tf.reduce_sum(stretches[:, :1] * stretches[:, 1:], -1)
        return 100 * tf.reduce_mean(tf.cast(cosines[:, :1] > cosines[:, 1:], tf.float32), 1)
