"""From a spectrogram to each speaker's activations: first within frames, then across them."""

import dataclasses
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf import permutations
from xdc_tf.models.harmonic.blocks import through
from xdc_tf.models.harmonic.pitch_grid import PitchGrid
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.models.harmonic.tracker import Tracker, cluster_slots, link_slots
from xdc_tf.models.harmonic.voice_features import FEATURES_BEYOND_BINS, voice_features
from xdc_tf.ops import summing_to_one


@dataclasses.dataclass(frozen=True)
class Encoding:
    """Tensors `[batch, frames, slots, ...]`. A slot holds one voice of one frame, in any order."""

    slot_activations: tf.Tensor
    slot_spectrograms: tf.Tensor
    slot_masks: tf.Tensor
    pitch_mass: tf.Tensor  # The activations of each pitch, summed over the bands.
    embeddings: tf.Tensor
    assignment: tf.Tensor  # [batch, frames, speakers, slots]; rows and columns add up to one.

    @property
    def activations(self) -> tf.Tensor:
        return permutations.reorder(self.assignment, self.slot_activations)

    @property
    def spectrograms(self) -> tf.Tensor:
        """`activations` through the templates, which is cheaper in this order."""
        return permutations.reorder(self.assignment, self.slot_spectrograms)


class HarmonicEncoder(keras.layers.Layer):
    """`[batch, frames, bins]` to activations `[batch, frames, speakers, templates]`."""

    def __init__(
        self,
        templates: HarmonicTemplates,
        speakers: int,
        channels: int,
        width: int,
        num_blocks: int,
        tracker_blocks: int,
        **kwargs: Any,
    ) -> None:
        super().__init__(autocast=False, **kwargs)
        self.templates, self.speakers = templates, speakers
        self.grid = PitchGrid(templates, speakers, channels, width, num_blocks)
        self.tracker = Tracker(templates.bins + FEATURES_BEYOND_BINS, width, tracker_blocks)
        self.log_sharpness = self.add_weight(
            (), keras.initializers.Constant(-0.7), autocast=False, name="log_sharpness"
        )
        self.built = True

    def encode(self, magnitude: tf.Tensor) -> Encoding:
        templates, magnitude = self.templates, tf.cast(magnitude, tf.float32)
        combs, noise = self.grid(magnitude)
        activations = tf.concat([combs, noise], -1)
        spectrograms = tf.cast(through(activations, templates.spectra), tf.float32)
        by_pitch = np.repeat(np.eye(templates.num_pitches), templates.num_bands, 0)
        pitch_mass = tf.cast(through(combs, by_pitch), tf.float32)
        masks = summing_to_one(tf.square(spectrograms) + 1e-12, 2)

        # The tracker listens to the voices as they are, and does not train the grid.
        voices = tf.stop_gradient(masks) * magnitude[:, :, None]
        order, clarity = link_slots(voices)
        total_mass = tf.reduce_sum(pitch_mass, -1, True) + tf.cast(
            tf.reduce_sum(noise, -1, True), tf.float32
        )
        pitch_shares = tf.stop_gradient(pitch_mass / (total_mass + 1e-6))
        features = permutations.reorder(
            order, voice_features(voices, pitch_shares, clarity, templates)
        )
        loudness = tf.sqrt(permutations.reorder(order, tf.reduce_mean(voices, -1, True)))[..., 0]
        embeddings = permutations.reorder(
            tf.linalg.matrix_transpose(order), self.tracker(features, loudness)
        )

        scores = cluster_slots(embeddings, tf.sqrt(tf.reduce_sum(tf.square(magnitude), -1)))
        beliefs = tf.nn.softmax(scores * tf.exp(tf.convert_to_tensor(self.log_sharpness)))
        assignment = permutations.mean_permutation(beliefs, self.speakers)
        return Encoding(activations, spectrograms, masks, pitch_mass, embeddings, assignment)

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        return self.encode(magnitude).activations
