"""From a spectrogram to each speaker's activations: first within frames, then across them."""

import dataclasses
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.background import BackgroundEncoder
from xdc_tf.models.harmonic.band_gains import BandGains
from xdc_tf.models.harmonic.blocks import through
from xdc_tf.models.harmonic.pitch_grid import PitchGrid
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.models.harmonic.tracker import Tracker, cluster_slots, link_slots
from xdc_tf.models.harmonic.voice_features import feature_count, voice_features
from xdc_tf.ops import permutations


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
    background_activations: tf.Tensor | None = None  # [batch, frames, templates]
    background_spectrogram: tf.Tensor | None = None  # [batch, frames, bins]

    @property
    def activations(self) -> tf.Tensor:
        return permutations.reorder(self.assignment, self.slot_activations)

    @property
    def spectrograms(self) -> tf.Tensor:
        """`activations` through the templates, which is cheaper in this order."""
        return permutations.reorder(self.assignment, self.slot_spectrograms)


def _voice_masks(spectrograms: tf.Tensor, background: tf.Tensor | None) -> tf.Tensor:
    """The slots' Wiener masks. What they leave of each bin belongs to the background."""
    powers = tf.square(spectrograms) + 1e-12
    total = tf.reduce_sum(powers, 2, keepdims=True)
    if background is not None:
        total += tf.square(background)[:, :, None]
    return powers / total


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
        background: bool = False,
        voice: keras.Model | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(autocast=False, **kwargs)
        self.templates, self.speakers = templates, speakers
        self.grid = PitchGrid(templates, speakers, channels, width, num_blocks)
        self.tracker = Tracker(feature_count(templates.bins), width, tracker_blocks, voice)
        self.background = BackgroundEncoder(templates.bins, width) if background else None
        self.band_gains = BandGains(templates, self.tracker.state_size, width)
        self.log_sharpness = self.add_weight(
            (), keras.initializers.Constant(-0.7), autocast=False, name="log_sharpness"
        )
        self.built = True

    def encode(self, magnitude: tf.Tensor, spectra: tf.Tensor | None = None) -> Encoding:
        """`spectra` `[templates, bins]` stand in for the combs in the results, if they learn."""
        templates, magnitude = self.templates, tf.cast(magnitude, tf.float32)
        combs, noise, stream = self.grid(magnitude)
        draft = tf.concat([combs, noise], -1)
        drafted = tf.cast(through(draft, templates.spectra), tf.float32)
        background = behind = None
        if self.background:
            explained = tf.stop_gradient(tf.reduce_sum(drafted, 2))
            background = self.background(magnitude, explained, stream)
            behind = through(background, self.background.spectra)
        draft_masks = _voice_masks(drafted, behind)
        by_pitch = np.repeat(np.eye(templates.num_pitches), templates.num_bands, 0)
        pitch_mass = tf.cast(through(combs, by_pitch), tf.float32)
        noise_mass = tf.cast(tf.reduce_sum(noise, -1, True), tf.float32)
        pitch_shares = pitch_mass / (tf.reduce_sum(pitch_mass, -1, True) + noise_mass + 1e-6)

        # The tracker listens to the voices as they are, and does not train the grid.
        voices = tf.stop_gradient(draft_masks) * magnitude[:, :, None]
        embeddings, gains = self._track(voices, tf.stop_gradient(pitch_shares))
        activations = draft * self.band_gains.for_templates(gains)
        spectra = templates.spectra if spectra is None else spectra
        spectrograms = tf.cast(through(activations, spectra), tf.float32)

        levels = tf.sqrt(tf.reduce_sum(tf.square(tf.reduce_sum(voices, 2)), -1))
        scores = cluster_slots(embeddings, levels)
        beliefs = tf.nn.softmax(scores * tf.exp(tf.convert_to_tensor(self.log_sharpness)))
        assignment = permutations.mean_permutation(beliefs, self.speakers)
        return Encoding(
            activations,
            spectrograms,
            _voice_masks(spectrograms, behind),
            draft_masks,
            pitch_mass,
            embeddings,
            assignment,
            background,
            behind,
        )

    def _track(self, voices: tf.Tensor, pitch_shares: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """Each slot's embedding and band gains, which are worked out along linked tracks."""
        order, clarity = link_slots(voices)
        voices, pitch_shares = (permutations.reorder(order, x) for x in (voices, pitch_shares))
        features = voice_features(voices, pitch_shares, clarity, self.templates, self.compute_dtype)
        embeddings, states = self.tracker(features, tf.sqrt(tf.reduce_mean(voices, -1)), voices)
        back, gains = tf.linalg.matrix_transpose(order), self.band_gains(states)
        return permutations.reorder(back, embeddings), permutations.reorder(back, gains)

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        return self.encode(magnitude).activations
