"""Converts a model for LiteRT: into its folder, for a fast start, and into a file for apps."""

import logging
import math
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import tensorflow as tf
from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2

from xdc_tf.export.rounding import with_rounded_weights
from xdc_tf.models import Refiner, TemplateModel, UpperBandSharer, VoiceEncoder, folder
from xdc_tf.networks import light
from xdc_tf.networks.graph_file import EXACT, ROUNDED, pack_graphs
from xdc_tf.networks.keras_network import forward, input_shape
from xdc_tf.networks.model_files import ModelFiles, graph_name
from xdc_tf.ops.tensors import for_another_runtime
from xdc_tf.system import runtime, storage
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.system.local_files import PathLike, written_together

_CHECKED_SIZES = (5, 97)  # Of each axis that may have any.
_TOLERANCE = 1e-2  # Of the result's norm. Rounding errors are far smaller, and a wrong op's larger.


def convert(model_dir: PathLike) -> str:
    """Adds the graph with which `xdc_tf.load` needs no TensorFlow, and returns its path."""
    files = ModelFiles.read(model_dir)
    model = _convertible(files)
    graphs = {EXACT: _graph_of(lambda magnitude: forward(model, magnitude), model, files.folder)}
    weights = files.arrays()
    patterns = getattr(model, "roundable_weights", ())
    if chosen := [w for name, w in weights.items() if any(fnmatchcase(name, p) for p in patterns)]:
        graphs[ROUNDED] = with_rounded_weights(graphs[EXACT], chosen)
    pitches = getattr(model, "template_pitches", None)
    if pitches is not None:
        pitches = [None if math.isnan(hertz) else hertz for hertz in pitches.tolist()]
    facts = {
        "model": files.description,
        "bins": files.stft.bins,
        "kind": type(model).__name__,
        "outputs": getattr(model, "max_speakers", 0),
        "template_pitches": pitches,
    }
    path = storage.join(files.folder, graph_name(files.digest))
    storage.write_bytes(path, pack_graphs(graphs, weights, facts))
    return path


def write_tflite(model_dir: PathLike | None, path: PathLike) -> None:
    """A whole LiteRT file, from magnitudes `[frames, bins]` to what docs/serving.md lists."""
    files = ModelFiles.read(model_dir)
    model = _convertible(files)

    def with_masks(magnitude: tf.Tensor) -> list[tf.Tensor]:
        results = forward(model, magnitude)
        if isinstance(model, TemplateModel):
            results.insert(1, model.masks_from(results[0][None])[0])
        return results

    graph = _graph_of(with_masks, model, files.folder)
    with written_together([Path(path)]) as (draft,):
        draft.write_bytes(graph)


def _convertible(files: ModelFiles) -> Any:
    if not light.is_installed():
        raise XdcError("Converting needs LiteRT (ai-edge-litert), which is not installed.")
    model = folder.build_model(files).model
    if not isinstance(model, TemplateModel | VoiceEncoder | Refiner | UpperBandSharer):
        raise InputError(
            f"{files.folder}: holds a {type(model).__name__}. Only models with templates, voice "
            "models, refiners and the upper band's networks can be converted."
        )
    return model


def _graph_of(function: Callable[[tf.Tensor], list[tf.Tensor]], model: Any, name: str) -> bytes:
    """Raises unless LiteRT can run the function, and gives the same results at two lengths."""
    traced, shape = tf.function(function, autograph=False), input_shape(model)
    with for_another_runtime():
        graph = traced.get_concrete_function(tf.TensorSpec(shape, name="magnitude"))
    level = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with runtime.stderr_without(lambda line: True):
            # Left as variables, the weights would fail in LiteRT's READ_VARIABLE.
            frozen = convert_variables_to_constants_v2(graph, lower_control_flow=False)
            converted = bytes(tf.lite.TFLiteConverter.from_concrete_functions([frozen]).convert())
            checked = ([size or free for size in shape] for free in _CHECKED_SIZES)
            agrees = all(_agrees(converted, function, own) for own in checked)
    except Exception as error:  # The converter's errors have no common class.
        raise XdcError(
            f"{name}: LiteRT cannot run this model ({first_line(error)}). It still separates under "
            "TensorFlow."
        ) from error
    finally:
        logging.disable(level)
    if not agrees:
        raise XdcError(f"{name}: LiteRT gives other results than Keras, so nothing was written.")
    return converted


def _agrees(
    graph: bytes, function: Callable[[tf.Tensor], list[tf.Tensor]], shape: list[int]
) -> bool:
    magnitude = np.random.default_rng(0).random(shape, np.float32) ** 4
    pairs = zip(
        light.run(light.start(graph), magnitude), function(tf.constant(magnitude)), strict=True
    )
    return all(np.linalg.norm(a - b) <= _TOLERANCE * np.linalg.norm(b) for a, b in pairs)
