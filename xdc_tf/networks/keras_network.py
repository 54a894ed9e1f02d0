"""Runs a Keras model under TensorFlow. Import this only once one is needed."""

from typing import Any

import numpy as np
import tensorflow as tf

from xdc_tf.audio import bands
from xdc_tf.audio.settings import StftSettings
from xdc_tf.models import Refiner, TemplateModel, UpperBandSharer, VoiceEncoder
from xdc_tf.models.base import StoredModel
from xdc_tf.networks.network import Network, RunnableModel
from xdc_tf.system import runtime


def forward(model: StoredModel, magnitude: tf.Tensor) -> list[tf.Tensor]:
    """What `Network` promises, in TensorFlow: the same for running a model and converting it."""
    if isinstance(model, VoiceEncoder):
        return [result[0] for result in model(magnitude[None])]
    if isinstance(model, Refiner | UpperBandSharer):
        return [model(magnitude[None])[0]]
    if isinstance(model, TemplateModel) and model.background:
        return [result[0] for result in model.analyse_with_background(magnitude[None])]
    codes = model.analyse_recording(magnitude[None])
    return [(codes if isinstance(model, TemplateModel) else model.masks_from(codes))[0]]


def input_width(model: StoredModel) -> int:
    return int(model.input_width if isinstance(model, Refiner) else model.bins)


def input_shape(model: StoredModel) -> list[int | None]:
    """Frames come first, in any number. So may the tracks that the upper band is shared among."""
    if isinstance(model, UpperBandSharer):
        return [None, None, bands.INPUT_WIDTH]
    return [None, input_width(model)]


class KerasNetwork:
    """One graph for any length, which follows the model's weights as they change."""

    def __init__(self, model: StoredModel) -> None:
        self._graph = tf.function(
            lambda magnitude: forward(model, magnitude), autograph=False
        ).get_concrete_function(tf.TensorSpec(input_shape(model)))

    def __call__(self, magnitude: np.ndarray, exact: bool = True) -> list[np.ndarray]:
        runtime.refuse_tensorflow_after_fork()
        return [result.numpy() for result in self._graph(tf.constant(magnitude, tf.float32))]


def describe(model: Any, stft: StftSettings, network: Network) -> RunnableModel:
    """With the model's templates as they are now."""
    has_templates = isinstance(model, TemplateModel)
    return RunnableModel(
        network,
        stft,
        type(model).__name__,
        getattr(model, "max_speakers", 0),
        model.templates if has_templates else None,
        model.template_pitches if has_templates else None,
        model.background_templates if has_templates else None,
    )
