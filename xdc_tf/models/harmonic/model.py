"""The X-DC for speakers that it has never heard."""

import functools
from collections.abc import Mapping
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf import losses
from xdc_tf.audio.settings import StftSettings
from xdc_tf.layers import NonNegConv1D
from xdc_tf.models.base import dtype_policy
from xdc_tf.models.harmonic import slot_losses
from xdc_tf.models.harmonic.background import background_templates
from xdc_tf.models.harmonic.encoder import HarmonicEncoder
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.models.voice.encoder import VoiceEncoder
from xdc_tf.models.xdc import XDC
from xdc_tf.ops import permutations
from xdc_tf.ops.tensors import pad_speakers
from xdc_tf.system.errors import InputError, require_positive

_MASK_WEIGHT, _PITCH_WEIGHT, _TRACKING_WEIGHT = 40.0, 1.5, 12.0
_TEMPLATE_FREEDOM = 2.5  # A learned template stays within this factor of its comb, in every bin.


@keras.saving.register_keras_serializable("xdc_tf")
class HarmonicXDC(XDC):
    """An X-DC whose templates are harmonic combs and noise bands, one frame long.

    Its encoder first splits each frame into voices, with weights shared along pitch, and then
    clusters the frames to decide whose each voice is, and to correct its bands. Train it with
    `xdc_tf.training`, which uses the losses that those two halves need.

    Args:
        channels: Of the grid over time and pitch.
        width: Of the streams for whole frames and for tracks.
        num_blocks, tracker_blocks: The depth of the two halves.
        sample_rate: Places the combs' teeth.
        max_speakers, reconstruction_weight, affinity_weight, snr_weight: As for `XDC`.
        background: Add an output for noise and music; see `analyse_with_background`.
        voice: The arguments of a `VoiceEncoder`, which the tracker then consults. It stays frozen,
            so give it trained weights: `xdc_tf.training.Growth` does.
        learn_templates: Let training reshape the templates, within a factor of the combs.

    Shapes: as for `XDC`.

    Example:
        model = xdc_tf.load().model

    Reference: for the two halves, Liu and Wang, "Divide and conquer: a deep CASA approach", 2019.
    """

    config_names = (*XDC.config_names, "width", "num_blocks", "tracker_blocks", "sample_rate")
    #: What `xdc convert` may round to eight bits. The layers that enter and leave the grid work on
    #: fine differences of level, and rounding them costs up to a tenth of a decibel.
    roundable_weights = (
        "encoder/grid/blocks/*/convolve/kernel",
        "encoder/grid/blocks/*/read/kernel",
        "encoder/grid/blocks/*/write/kernel",
        "encoder/tracker/*/kernel",
        "encoder/grid/blocks/*/merge/kernel",
        "encoder/background/*/kernel",
        "encoder/band_gains/*/kernel",
    )

    def __init__(
        self,
        channels: int = 64,
        width: int = 128,
        num_blocks: int = 6,
        tracker_blocks: int = 6,
        sample_rate: int = 8000,
        max_speakers: int = 2,
        reconstruction_weight: float = 2e4,
        affinity_weight: float = 2.0,
        snr_weight: float = 0.5,
        background: bool = False,
        voice: Mapping[str, int] | None = None,
        learn_templates: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(
            num_templates=HarmonicTemplates(1).num_templates,
            template_frames=1,
            channels=channels,
            max_speakers=max_speakers,
            reconstruction_weight=reconstruction_weight,
            affinity_weight=affinity_weight,
            snr_weight=snr_weight,
            **kwargs,
        )
        require_positive(
            channels=channels, width=width, num_blocks=num_blocks, tracker_blocks=tracker_blocks
        )
        self.width, self.num_blocks, self.tracker_blocks = width, num_blocks, tracker_blocks
        self.sample_rate, self.background = sample_rate, background
        self.voice, self.learn_templates = dict(voice or {}), learn_templates

    def build_layers(self, bins: int) -> None:
        templates = HarmonicTemplates(bins, self.sample_rate)
        sizes = (self.channels, self.width, self.num_blocks, self.tracker_blocks)
        with dtype_policy(self.dtype_policy):
            voice = VoiceEncoder(**self.voice) if self.voice else None
            if voice:
                voice.build((None, None, bins))
            self.encoder = HarmonicEncoder(
                templates, self.max_speakers, *sizes, self.background, voice
            )
            self.template_layer = _template_layer(templates.spectra, self.learn_templates)
            if self.background:
                self.background_layer = _template_layer(background_templates(bins), False)

    @property
    def template_pitches(self) -> np.ndarray:
        return self.encoder.templates.template_pitches

    @property
    def background_templates(self) -> np.ndarray | None:
        return self.background_layer.templates if self.background else None

    def analyse_with_background(self, magnitude: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        if not self.background:
            return super().analyse_with_background(magnitude)
        encoding = self.encoder.encode(magnitude)
        return tf.cast(encoding.activations, tf.float32), encoding.background_activations

    def check_data(self, stft: StftSettings, voices: int, known_speakers: int) -> None:
        super().check_data(stft, voices, known_speakers)
        if stft.sample_rate != self.sample_rate:
            raise InputError(
                f"The model's combs are for {self.sample_rate} Hz, and the records are at "
                f"{stft.sample_rate} Hz."
            )

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        magnitude = example["magnitude"]
        encoding = self.encoder.encode(magnitude, self.template_layer.kernel[0])
        spectrograms, slot_masks = encoding.spectrograms, encoding.slot_masks
        if encoding.background_spectrogram is not None:
            spectrograms = tf.concat([spectrograms, encoding.background_spectrogram[:, :, None]], 2)
            example = _without_background_labels(example)
        errors = losses.frame_errors(example, slot_masks)
        order = tf.gather(
            permutations.permutation_matrices(self.max_speakers), tf.argmin(errors, -1)
        )
        masks, draft_masks, pitch_mass, embeddings = (
            permutations.reorder(order, values)
            for values in (
                slot_masks,
                encoding.draft_masks,
                encoding.pitch_mass,
                encoding.embeddings,
            )
        )
        in_phase, source_power = (
            pad_speakers(example[key], self.max_speakers) for key in ("in_phase", "source_power")
        )
        mask_loss = functools.partial(
            slot_losses.mask_loss, magnitude, in_phase, has_background=self.background
        )
        least_error = tf.reduce_sum(tf.reduce_min(errors, -1), 1)
        return {
            **self.spectrogram_loss_terms(example, spectrograms),
            "frame_negative_snr": losses.error_decibels(example, least_error),
            "frame_masks": _MASK_WEIGHT * mask_loss(masks),
            "draft_masks": _MASK_WEIGHT * mask_loss(draft_masks),
            "pitch": _PITCH_WEIGHT
            * slot_losses.pitch_loss(source_power, pitch_mass, self.encoder.templates),
            "tracking": _TRACKING_WEIGHT
            * slot_losses.tracking_loss(in_phase, masks * magnitude[:, :, None], embeddings),
        }

    def get_config(self) -> dict[str, Any]:
        config = super().get_config()
        for fixed in ("num_templates", "template_frames", "num_layers", "encoder"):
            del config[fixed]
        # Parts that a model lacks are left out, so that runs from before them still resume.
        parts = {
            "background": self.background,
            "voice": dict(self.voice),
            "learn_templates": self.learn_templates,
        }
        return config | {name: value for name, value in parts.items() if value}


def _template_layer(spectra: np.ndarray, trainable: bool) -> NonNegConv1D:
    start = spectra[None]

    def near_the_start(kernel: tf.Tensor) -> tf.Tensor:
        return tf.clip_by_value(kernel, start / _TEMPLATE_FREEDOM, start * _TEMPLATE_FREEDOM)

    layer = NonNegConv1D(
        spectra.shape[1],
        1,
        lambda shape, dtype: tf.constant(start),
        near_the_start if trainable else None,
        trainable=trainable,
    )
    layer.build((None, None, len(spectra)))
    return layer


def _without_background_labels(example: Mapping[str, tf.Tensor]) -> dict[str, tf.Tensor]:
    """A bin in which the background prevails is no speaker's."""
    voiced = tf.reduce_sum(example["in_phase"], 2, True) > example["magnitude"][:, :, None] / 2
    return {**example, "labels": example["labels"] * tf.cast(voiced, tf.float32)}
