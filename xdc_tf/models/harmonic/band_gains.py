"""Corrects each voice, band by band, with what the tracker has learned about its speaker."""

import math
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.models.harmonic.blocks import Linear, through
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.models.harmonic.tracker import TrackConvolution

_GREATEST_GAIN = 3.0


class BandGains(keras.layers.Layer):
    """Maps the tracker's states `[batch, frames, slots, inputs]` to a gain for each band.

    Within one frame, nothing says whose a hiss is, or a partial that both pitches share.
    """

    def __init__(
        self, templates: HarmonicTemplates, inputs: int, width: int, **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        self.templates = templates
        self.enter = Linear(inputs, width)
        self.convolution = TrackConvolution(width, 1)
        self.leave = Linear(width, templates.num_bands + templates.num_noise_bands, gain=0.05)
        self.built = True

    def call(self, states: tf.Tensor) -> tf.Tensor:
        logits = self.leave(self.convolution(self.enter(states)))
        return _GREATEST_GAIN * tf.sigmoid(logits - math.log(_GREATEST_GAIN - 1))

    def for_templates(self, gains: tf.Tensor) -> tf.Tensor:
        """Gives every template the gain of its band."""
        return through(gains, np.eye(self.leave.outputs)[:, self.templates.template_bands])
