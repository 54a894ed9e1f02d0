"""The classical baseline: supervised non-negative matrix factor deconvolution."""

from collections.abc import Mapping
from typing import Any

import keras
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.layers import NonNegConv1D, UnitTemplates
from xdc_tf.models.base import TemplateModel
from xdc_tf.ops.tensors import convolve, swap_bins_and_speakers
from xdc_tf.system.errors import InputError, require_positive

_FLOOR = 1e-5


@keras.saving.register_keras_serializable("xdc_tf")
class NMFD(TemplateModel):
    """A dictionary for each known speaker, fitted to the mixture by multiplicative updates.

    Training lowers the KL divergence between each clean source and its own dictionary's fit. To
    separate, all dictionaries are fitted, then only the `max_speakers` that explain the most.
    The model is the paper's equation 2. NMF, its equation 1, is the case `template_frames=1`.

    Args:
        num_templates: In each dictionary.
        template_frames: M.
        num_dictionaries: The speakers in the training records.
        iterations: Multiplicative updates of the activations.
        max_speakers: Outputs.

    Shapes: `[batch, frames, bins]` to square-root Wiener masks `[batch, frames, bins, speakers]`.

    Example:
        model = NMFD(num_templates=40, template_frames=1)

    Reference: Smaragdis, "Non-negative matrix factor deconvolution", ICA 2004.
    """

    config_names = (*TemplateModel.config_names, "num_templates", "num_dictionaries", "iterations")

    def __init__(
        self,
        num_templates: int = 40,
        template_frames: int = 8,
        num_dictionaries: int = 2,
        iterations: int = 30,
        max_speakers: int = 2,
        **kwargs: Any,
    ) -> None:
        super().__init__(template_frames, max_speakers, **kwargs)
        require_positive(num_templates=num_templates, iterations=iterations)
        if not max_speakers <= num_dictionaries <= 64:
            raise InputError(
                f"NMFD needs a dictionary for each of {max_speakers} to 64 known speakers. "
                f"Received: {num_dictionaries}."
            )
        self.num_templates, self.num_dictionaries = num_templates, num_dictionaries
        self.iterations = iterations

    def build_layers(self, bins: int) -> None:
        self.template_layer = NonNegConv1D(
            bins, self.template_frames, kernel_constraint=UnitTemplates(), dtype="float32"
        )
        self.template_layer.build((None, None, self.num_dictionaries * self.num_templates))

    def check_data(self, stft: StftSettings, voices: int, known_speakers: int) -> None:
        super().check_data(stft, voices, known_speakers)
        if known_speakers != self.num_dictionaries:
            raise InputError(
                f"This NMFD has {self.num_dictionaries} dictionaries, and the records name "
                f"{known_speakers} speakers; it needs one for each."
            )

    def fit_activations(self, magnitude: tf.Tensor, allowed: tf.Tensor) -> tf.Tensor:
        """H `[batch, frames, templates]`, from the dictionaries that are `allowed`."""
        kernel = tf.stop_gradient(tf.convert_to_tensor(self.template_layer.kernel))
        transposed = tf.transpose(kernel, [0, 2, 1])

        def project(x: tf.Tensor) -> tf.Tensor:  # The adjoint of the causal convolution.
            return tf.reverse(convolve(tf.reverse(x, [1]), transposed), [1])

        def update(step: tf.Tensor, activations: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            ratio = magnitude / (convolve(activations, kernel) + _FLOOR)
            return step + 1, tf.ensure_shape(activations * project(ratio) / sums, activations.shape)

        sums = project(tf.ones_like(magnitude)) + _FLOOR
        start = tf.ones_like(sums) * tf.repeat(allowed, self.num_templates, -1)[:, None]
        _, fitted = tf.while_loop(lambda step, _: step < self.iterations, update, (0, start))
        return tf.stop_gradient(fitted)

    def analyse(self, magnitude: tf.Tensor) -> tf.Tensor:
        everyone = tf.ones((tf.shape(magnitude)[0], self.num_dictionaries))
        chosen = tf.eye(self.max_speakers, batch_shape=tf.shape(magnitude)[:1])
        if self.num_dictionaries > self.max_speakers:
            sizes = tf.reduce_sum(self.template_layer.kernel, [0, 2])
            explained = tf.reduce_sum(self.fit_activations(magnitude, everyone), 1) * sizes
            explained = tf.reshape(explained, (-1, self.num_dictionaries, self.num_templates))
            best = tf.math.top_k(tf.reduce_sum(explained, -1), self.max_speakers).indices
            chosen = tf.one_hot(best, self.num_dictionaries)
        activations = self.fit_activations(magnitude, tf.reduce_sum(chosen, 1))
        return activations[:, :, None] * tf.repeat(chosen, self.num_templates, -1)[:, None]

    def call(self, magnitude: tf.Tensor) -> tf.Tensor:
        return swap_bins_and_speakers(self.wiener_norm(self.synthesise(self.analyse(magnitude))))

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        batch, frames, speakers, _ = keras.ops.shape(example["source_power"])
        sources = tf.sqrt(tf.transpose(example["source_power"], [0, 2, 1, 3]))
        sources = tf.reshape(sources, (batch * speakers, frames, self.bins))
        # A speaker who is not in the training split has the id -1, and may use every dictionary.
        ids = tf.reshape(example["speaker_ids"], (-1, 1))
        allowed = tf.cast((ids == tf.range(self.num_dictionaries)) | (ids < 0), tf.float32)
        fit = self.template_layer(self.fit_activations(sources, allowed)) + _FLOOR
        divergence = sources * tf.math.log((sources + _FLOOR) / fit) - sources + fit
        return {"divergence": tf.reduce_mean(tf.reshape(divergence, (batch, -1)), 1)}
