"""Explainable deep clustering."""

from collections.abc import Mapping
from typing import Any

import keras
import tensorflow as tf

from xdc_tf import losses
from xdc_tf.layers import NonNegConv1D, UnitTemplates
from xdc_tf.models.base import TemplateModel, dtype_policy
from xdc_tf.models.conv_encoder import ConvEncoder
from xdc_tf.ops.tensors import swap_bins_and_speakers
from xdc_tf.system.errors import InputError, require_positive


@keras.saving.register_keras_serializable("xdc_tf")
class XDC(TemplateModel):
    """An encoder says when each template sounds for each speaker; the masks follow from that.

    The defaults are the paper's model for two training speakers. Calling it adds the
    reconstruction term with `add_loss`, so `compile` needs only the clustering loss.

    Args:
        num_templates: J.
        template_frames: M.
        channels: C, for the paper's encoder.
        num_layers: L, for the paper's encoder.
        max_speakers: I.
        encoder: Any layer from `[batch, frames, bins]` to `[batch, frames, I * J]` or
            `[batch, frames, I, J]`, in place of the paper's. Negative outputs count as zero.
        reconstruction_weight: The paper's lambda.
        affinity_weight: Of the clustering loss in `loss_terms`.
        snr_weight: Of the permutation-invariant SNR loss in `loss_terms`.

    Shapes: `[batch, frames, bins]` to square-root Wiener masks V, `[batch, frames, bins, I]`.

    Example:
        model = XDC()
        model.compile(keras.optimizers.Adam(1e-2), xdc_tf.losses.AffinityLoss())
        model.fit(magnitudes, labels)

    Reference: Watanabe and Kameoka, "X-DC", arXiv:2009.08661.
    """

    config_names = (*TemplateModel.config_names, "num_templates", "channels", "num_layers")
    config_names += ("reconstruction_weight", "affinity_weight", "snr_weight")

    def __init__(
        self,
        num_templates: int = 40,
        template_frames: int = 15,
        channels: int = 241,
        num_layers: int = 5,
        max_speakers: int = 2,
        encoder: keras.layers.Layer | None = None,
        reconstruction_weight: float = 1e-3,
        affinity_weight: float = 1.0,
        snr_weight: float = 0.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(template_frames, max_speakers, **kwargs)
        require_positive(num_templates=num_templates, template_frames=template_frames)
        self.num_templates, self.channels, self.num_layers = num_templates, channels, num_layers
        self.reconstruction_weight = reconstruction_weight
        self.affinity_weight, self.snr_weight = affinity_weight, snr_weight
        self._has_own_encoder = encoder is None
        self.encoder: Any = encoder

    def build_layers(self, bins: int) -> None:
        with dtype_policy(self.dtype_policy):
            if self._has_own_encoder:
                # Templates have unit size; activations this small put H~ near the input's level.
                scale = 0.05 / (self.num_templates * self.template_frames)
                outputs = self.max_speakers * self.num_templates
                self.encoder = ConvEncoder(outputs, self.channels, self.num_layers, scale)
            self.template_layer = NonNegConv1D(
                bins, self.template_frames, kernel_constraint=UnitTemplates()
            )
        if not self.encoder.built:
            self.encoder(keras.KerasTensor((None, None, bins)))
        self.template_layer.build((None, None, self.num_templates))

    def analyse(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        """The activations H, `[batch, frames, speakers, templates]`."""
        encoded = self.encoder(magnitude, training=training)
        shape = (self.max_speakers, self.num_templates)
        if tuple(encoded.shape[2:]) not in (shape, (shape[0] * shape[1],)):
            raise InputError(
                f"The encoder must give max_speakers x num_templates = {shape[0]} x {shape[1]} "
                f"values for each frame. Received: shape {encoded.shape}."
            )
        batch, frames, _ = keras.ops.shape(magnitude)
        return tf.cast(tf.reshape(tf.nn.relu(encoded), (batch, frames, *shape)), tf.float32)

    def analyse_recording(self, magnitude: tf.Tensor) -> tf.Tensor:
        """With silence after the end, for as long as a template lasts.

        A template that starts in an example's last frames sounds mostly after them, where no loss
        holds it down. So an encoder learns to give huge activations wherever its input ends.
        """
        if not (tail := self.template_frames - 1):
            return self.analyse(magnitude)
        return self.analyse(tf.pad(magnitude, [[0, 0], [0, tail], [0, 0]]))[:, :-tail]

    def call(self, magnitude: tf.Tensor, training: bool = False) -> tf.Tensor:
        spectrograms = self.synthesise(self.analyse(magnitude, training))
        self.add_loss(tf.reduce_mean(self._reconstruction(magnitude, spectrograms)))
        return swap_bins_and_speakers(self.wiener_norm(spectrograms))

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        spectrograms = self.synthesise(self.analyse(example["magnitude"], training))
        return self.spectrogram_loss_terms(example, spectrograms)

    def spectrogram_loss_terms(
        self, example: Mapping[str, tf.Tensor], spectrograms: tf.Tensor
    ) -> dict[str, tf.Tensor]:
        """The terms of the paper's equation 8, and any SNR term.

        Rows of `spectrograms` beyond `max_speakers` are a background, which has no label.
        """
        roots = self.wiener_norm(spectrograms)
        if roots.shape[2] > self.max_speakers:
            roots = tf.slice(roots, [0, 0, 0, 0], [-1, -1, self.max_speakers, -1])
        terms = {"reconstruction": self._reconstruction(example["magnitude"], spectrograms)}
        if self.affinity_weight:
            affinity = losses.affinity_loss(example["labels"], roots, axis=2)
            terms["affinity"] = self.affinity_weight * affinity
        if self.snr_weight:
            terms["negative_snr"] = self.snr_weight * losses.snr_loss(example, tf.square(roots))
        return terms

    def _reconstruction(self, magnitude: tf.Tensor, spectrograms: tf.Tensor) -> tf.Tensor:
        return losses.reconstruction_loss(magnitude, spectrograms, self.reconstruction_weight, 2)

    def get_config(self) -> dict[str, Any]:
        encoder = None if self._has_own_encoder else self.encoder
        return super().get_config() | {"encoder": keras.saving.serialize_keras_object(encoder)}

    @classmethod
    def from_config(cls, config: dict[str, Any], custom_objects: Any = None) -> "XDC":
        if config.get("encoder"):
            encoder = keras.saving.deserialize_keras_object(config["encoder"], custom_objects)
            config = {**config, "encoder": encoder}
        return cls(**config)
