"""Tells the tracker what a frozen voice model hears in each slot."""

from typing import Any

import keras
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import Linear
from xdc_tf.ops import permutations

_HALF_AUDIBLE = 0.03  # The root of a mean magnitude. The voice model itself ignores the level.
_LIKENESS_SCALE = 3.0


class VoiceCues(keras.layers.Layer):
    """Gives an update `[batch, frames, slots, width]` for the tracks; zero before training.

    Args:
        voice: A `VoiceEncoder`, which is not trained further.
    """

    def __init__(self, voice: keras.Model, width: int, **kwargs: Any) -> None:
        super().__init__(autocast=False, **kwargs)
        self.voice = voice
        self.voice.trainable = False
        self.write = Linear(voice.embedding_dim + 2 + width, width, gain=0, use_bias=False)
        self.built = True

    def call(self, voices: tf.Tensor, order: tf.Tensor, contrast: tf.Tensor) -> tf.Tensor:
        """
        Args:
            voices: Magnitudes `[batch, frames, slots, bins]`.
            order: `[batch, frames, speakers, slots]`: whose each slot seems to be so far. The voice
                model hears the slots in this order, since it expects one voice to go on.
            contrast: `[batch, frames, slots, width]`: how that speaker differs from the others.
        """
        vectors, speech = self._listen(permutations.reorder(order, voices))
        profiles = tf.math.l2_normalize(tf.reduce_mean(vectors, 1, keepdims=True), -1, 1e-6)
        profiles -= tf.reduce_mean(profiles, 2, keepdims=True)
        likeness = _LIKENESS_SCALE * tf.reduce_sum(vectors * profiles, -1, keepdims=True)
        scaled = vectors * self.voice.embedding_dim**0.5
        heard = tf.stop_gradient(tf.concat([scaled, speech, likeness], -1))
        heard = tf.cast(
            permutations.reorder(tf.linalg.matrix_transpose(order), heard), contrast.dtype
        )
        return self.write(tf.concat([heard, contrast * heard[..., -1:]], -1))

    def _listen(self, voices: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """Vectors of about unit length, less their mean, and the chance of speech."""
        batch, frames, speakers, bins = keras.ops.shape(voices)
        folded = tf.reshape(tf.transpose(voices, [0, 2, 1, 3]), (batch * speakers, frames, bins))
        vectors, odds = self.voice(tf.stop_gradient(folded), training=False)
        vectors, speech = (
            tf.transpose(tf.reshape(x, (batch, speakers, frames, x.shape[-1])), [0, 2, 1, 3])
            for x in (vectors, tf.sigmoid(odds)[..., None])
        )
        loudness = tf.sqrt(tf.reduce_mean(voices, -1, keepdims=True) + 1e-9)
        audibility = loudness / (loudness + _HALF_AUDIBLE)
        vectors *= audibility
        lengths = tf.sqrt(tf.reduce_sum(tf.square(vectors), -1, keepdims=True) + 1e-12)
        usual = tf.reduce_mean(lengths, [1, 2], keepdims=True)
        own = vectors - lengths / usual * tf.reduce_mean(vectors, [1, 2], keepdims=True)
        return own / usual, speech * audibility
