"""The X-DC for speakers that it has never heard."""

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
from xdc_tf.models.harmonic.encoder import HarmonicEncoder
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.models.xdc import XDC
from xdc_tf.ops import pad_speakers, permutations
from xdc_tf.system.errors import InputError, require_positive

_MASK_WEIGHT, _PITCH_WEIGHT, _TRACKING_WEIGHT = 40.0, 1.5, 12.0


@keras.saving.register_keras_serializable("xdc_tf")
class HarmonicXDC(XDC):
    """An X-DC whose templates are fixed harmonic combs and noise bands, one frame long.

    Its encoder first splits each frame into voices, with weights shared along pitch, and then
    clusters the frames to decide whose each voice is, and to correct its bands. Train it with
    `xdc_tf.training`, which uses the losses that those two halves need.

    Args:
        channels: Of the grid over time and pitch.
        width: Of the streams for whole frames and for tracks.
        num_blocks, tracker_blocks: The depth of the two halves.
        sample_rate: Places the combs' teeth.
        max_speakers, reconstruction_weight, affinity_weight, snr_weight: As for `XDC`.

    Shapes: as for `XDC`.

    Example:
        model = xdc_tf.load().model

    Reference: for the two halves, Liu and Wang, "Divide and conquer: a deep CASA approach", 2019.
    """

    #: What `xdc convert` may round to eight bits. The layers that enter and leave the grid work on
    #: fine differences of level, and rounding them costs up to a tenth of a decibel.
    roundable_weights = (
        "encoder/grid/blocks/*/convolve/kernel",
        "encoder/grid/blocks/*/read/kernel",
        "encoder/grid/blocks/*/write/kernel",
        "encoder/tracker/*/kernel",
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
        self.sample_rate = sample_rate

    def build_layers(self, bins: int) -> None:
        templates = HarmonicTemplates(bins, self.sample_rate)
        sizes = (self.channels, self.width, self.num_blocks, self.tracker_blocks)
        with dtype_policy(self.dtype_policy):
            self.encoder = HarmonicEncoder(templates, self.max_speakers, *sizes)
            self.template_layer = NonNegConv1D(
                bins, 1, lambda shape, dtype: tf.constant(templates.spectra[None]), trainable=False
            )
        self.template_layer.build((None, None, self.num_templates))

    @property
    def template_pitches(self) -> np.ndarray:
        return self.encoder.templates.template_pitches

    def check_data(self, stft: StftSettings, voices: int, known_speakers: int) -> None:
        super().check_data(stft, voices, known_speakers)
        if stft.sample_rate != self.sample_rate:
            raise InputError(
                f"The model's combs are for {self.sample_rate} Hz, and the records are at "
                f"{stft.sample_rate} Hz."
            )

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        magnitude = example["magnitude"]
        encoding = self.encoder.encode(magnitude)
        errors = losses.frame_errors(example, encoding.slot_masks)
        order = tf.gather(
            permutations.permutation_matrices(self.max_speakers), tf.argmin(errors, -1)
        )
        masks, draft_masks, pitch_mass, embeddings = (
            permutations.reorder(order, values)
            for values in (
                encoding.slot_masks,
                encoding.draft_masks,
                encoding.pitch_mass,
                encoding.embeddings,
            )
        )
        in_phase, source_power = (
            pad_speakers(example[key], self.max_speakers) for key in ("in_phase", "source_power")
        )
        least_error = tf.reduce_sum(tf.reduce_min(errors, -1), 1)
        return {
            **self.spectrogram_loss_terms(example, encoding.spectrograms),
            "frame_negative_snr": losses.error_decibels(example, least_error),
            "frame_masks": _MASK_WEIGHT * slot_losses.mask_loss(magnitude, in_phase, masks),
            "draft_masks": _MASK_WEIGHT * slot_losses.mask_loss(magnitude, in_phase, draft_masks),
            "pitch": _PITCH_WEIGHT
            * slot_losses.pitch_loss(source_power, pitch_mass, self.encoder.templates),
            "tracking": _TRACKING_WEIGHT
            * slot_losses.tracking_loss(in_phase, masks * magnitude[:, :, None], embeddings),
        }

    def get_config(self) -> dict[str, Any]:
        config = super().get_config()
        for fixed in ("num_templates", "template_frames", "num_layers", "encoder"):
            del config[fixed]
        names = ("width", "num_blocks", "tracker_blocks", "sample_rate")
        return config | {name: getattr(self, name) for name in names}
