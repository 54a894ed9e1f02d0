"""From a spectrogram to each speaker's activations: first within frames, then across them."""

import dataclasses
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.band_gains import BandGains
from xdc_tf.models.harmonic.blocks import through
from xdc_tf.models.harmonic.pitch_grid import PitchGrid
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.models.harmonic.tracker import Tracker, cluster_slots, link_slots
from xdc_tf.models.harmonic.voice_features import feature_count, voice_features
from xdc_tf.ops import permutations, summing_to_one


@dataclasses.dataclass(frozen=True)
class Encoding:
    """Tensors `[batch, frames, slots, ...]`. A slot holds one voice of one frame, in any order."""

    slot_activations: tf.Tensor
    slot_spectrograms: tf.Tensor
    slot_masks: tf.Tensor
    draft_masks: tf.Tensor  # From the grid alone, before the band gains.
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
        self.tracker = Tracker(feature_count(templates.bins), width, tracker_blocks)
        self.band_gains = BandGains(templates, self.tracker.state_size, width)
        self.log_sharpness = self.add_weight(
            (), keras.initializers.Constant(-0.7), autocast=False, name="log_sharpness"
        )
        self.built = True

    def encode(self, magnitude: tf.Tensor) -> Encoding:
        templates, magnitude = self.templates, tf.cast(magnitude, tf.float32)
        combs, noise = self.grid(magnitude)
        draft = tf.concat([combs, noise], -1)
        _, draft_masks = self._synthesise(draft)
        by_pitch = np.repeat(np.eye(templates.num_pitches), templates.num_bands, 0)
        pitch_mass = tf.cast(through(combs, by_pitch), tf.float32)
        noise_mass = tf.cast(tf.reduce_sum(noise, -1, True), tf.float32)
        pitch_shares = pitch_mass / (tf.reduce_sum(pitch_mass, -1, True) + noise_mass + 1e-6)

        # The tracker listens to the voices as they are, and does not train the grid.
        embeddings, gains = self._track(
            tf.stop_gradient(draft_masks) * magnitude[:, :, None], tf.stop_gradient(pitch_shares)
        )
        activations = draft * self.band_gains.for_templates(gains)
        spectrograms, masks = self._synthesise(activations)

        scores = cluster_slots(embeddings, tf.sqrt(tf.reduce_sum(tf.square(magnitude), -1)))
        beliefs = tf.nn.softmax(scores * tf.exp(tf.convert_to_tensor(self.log_sharpness)))
        assignment = permutations.mean_permutation(beliefs, self.speakers)
        return Encoding(
            activations, spectrograms, masks, draft_masks, pitch_mass, embeddings, assignment
        )

    def _synthesise(self, activations: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        spectrograms = tf.cast(through(activations, self.templates.spectra), tf.float32)
        return spectrograms, summing_to_one(tf.square(spectrograms) + 1e-12, 2)

    def _track(self, voices: tf.Tensor, pitch_shares: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """Each slot's embedding and band gains, which are worked out along linked tracks."""
        order, clarity = link_slots(voices)
        voices, pitch_shares = (permutations.reorder(order, x) for x in (voices, pitch_shares))
        features = voice_features(voices, pitch_shares, clarity, self.templates, self.compute_dtype)
        embeddings, states = self.tracker(features, tf.sqrt(tf.reduce_mean(voices, -1)))
        back, gains = tf.linalg.matrix_transpose(order), self.band_gains(states)
        return permutations.reorder(back, embeddings), permutations.reorder(back, gains)

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        return self.encode(magnitude).activations
