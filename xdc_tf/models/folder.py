"""Keras models to and from model folders, whose files `xdc_tf.networks.model_files` reads.

Loading builds registered classes and reads arrays; nothing that a folder names is imported or run.
"""

import dataclasses
import hashlib
import re
from typing import Any

import keras

from xdc_tf.audio.settings import StftSettings
from xdc_tf.models.base import StoredModel, dtype_policy
from xdc_tf.models.own_classes import registered_name
from xdc_tf.models.weights import pack_variables, stable_weights, unpack_variables
from xdc_tf.models.wrapped import WrappedModel
from xdc_tf.networks.model_files import (
    FILE_NAME,
    FORMAT,
    GRAPH_NAME,
    WEIGHTS_NAME,
    ModelFiles,
    graph_name,
    reported_as_damage,
)
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.local_files import PathLike

_KERAS_MODULES = re.compile(
    r"keras(\.(layers|activations|initializers|constraints|regularizers|src\.models\.functional"
    r"|src\.ops\.(core|linalg|math|nn|numpy)))?"
)
_RUNS_CODE = {"Lambda", "__lambda__", "TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer"}
_HOW_TO_NAME = (
    "Name a model class of your own with --architecture=MODULE.CLASS. In Python, and for a layer, "
    "decorate the class with keras.saving.register_keras_serializable() and import it first."
)


@dataclasses.dataclass(frozen=True)
class ModelFolder:
    """`training` says how far the run that made the weights had come; it may be empty."""

    model: StoredModel
    stft: StftSettings
    training: dict[str, Any]


def describe_model(model: StoredModel) -> dict[str, Any]:
    """Its class and arguments as JSON values, less its name and how it was set up to train."""
    config = _without_training(keras.saving.serialize_keras_object(model.get_config()))
    config.pop("name", None)
    return {"class": registered_name(type(model)), "config": config}


def save_model(
    model: keras.Model,
    folder: PathLike,
    stft: StftSettings | None = None,
    training: dict[str, Any] | None = None,
) -> None:
    """Writes a folder that `xdc_tf.load` opens. `stft` is by default the paper's."""
    folder, stft = storage.resolve(folder), stft or getattr(model, "stft", StftSettings())
    model = fitted_to_stft(model, stft)
    description = describe_model(model)
    _refuse_code(description["config"], folder)
    weights = pack_variables(stable_weights(model))
    digest = hashlib.sha256(weights).hexdigest()
    name = f"weights-{digest[:12]}.npz"
    storage.write_bytes(storage.join(folder, name), weights)
    content = {
        **FORMAT.header,
        "stft": dataclasses.asdict(stft),
        "model": description,
        "weights": {"file": name, "sha256": digest},
        "training": training or {},
    }
    storage.write_json(storage.join(folder, FILE_NAME), content)
    for other in storage.names_in(folder):
        is_ours = WEIGHTS_NAME.fullmatch(other) or GRAPH_NAME.fullmatch(other)
        if is_ours and other not in (name, graph_name(digest)):
            storage.remove(storage.join(folder, other))


def load_model(folder: PathLike | None = None, precision: str = "float32") -> ModelFolder:
    """Opens a model folder, by default the bundled one."""
    return build_model(ModelFiles.read(folder), precision)


def build_model(files: ModelFiles, precision: str = "float32") -> ModelFolder:
    with reported_as_damage(files.folder):
        with dtype_policy(precision):
            model = _build(files.description, files.stft, files.folder)
        unpack_variables(files.weights, stable_weights(model))
    return ModelFolder(model, files.stft, files.training)


def fitted_to_stft(model: keras.Model, stft: StftSettings) -> StoredModel:
    """The model, built or checked for the STFT's bins. One that is not of ours comes wrapped."""
    if not isinstance(model, StoredModel):
        model = WrappedModel.around(model, stft.bins)
    if not model.built:
        model.build((None, None, stft.bins))
    if model.bins != stft.bins:
        raise InputError(
            f"The model takes {model.bins} bins, and the STFT gives {stft.bins}: {stft}."
        )
    return model


def _build(description: dict[str, Any], stft: StftSettings, folder: str) -> StoredModel:
    _refuse_code(description["config"], folder)
    model_class = keras.saving.get_registered_object(description["class"])
    if not (isinstance(model_class, type) and issubclass(model_class, StoredModel)):
        raise InputError(
            f"{folder}: holds an unknown kind of model, {description['class']}. Upgrade xdc_tf "
            f"if it is a new one. {_HOW_TO_NAME}"
        )
    try:
        model = model_class.from_config(description["config"])
        model.build((None, None, stft.bins))
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{folder}: Keras {keras.__version__} cannot build its model ({first_line(error)}). "
            f"It may need the Keras and xdc_tf that saved it, or {FILE_NAME} was changed."
        ) from error
    return model


def _without_training(config: Any) -> Any:
    if isinstance(config, list | tuple):
        return [_without_training(item) for item in config]
    if not isinstance(config, dict):
        return config
    return {
        key: _without_training(value)
        for key, value in config.items()
        if not (key == "compile_config" or (key == "dtype" and isinstance(value, dict)))
    }


def _refuse_code(config: Any, folder: str) -> None:
    """Allows Keras' own layers, and classes that the running program has registered."""
    if isinstance(config, dict) and (name := config.get("class_name")):
        looked_up = config.get("config" if name == "function" else "registered_name")
        registered = keras.saving.get_registered_object(str(looked_up))
        is_data = name in (
            "__tuple__",
            "__keras_tensor__",
            "__numpy__",
            "__slice__",
            "__ellipsis__",
        )
        is_keras = name != "function" and _KERAS_MODULES.fullmatch(str(config.get("module")))
        if name in _RUNS_CODE or not (is_data or is_keras or registered):
            raise InputError(
                f"{folder}: a model folder may hold only Keras' own layers, without Lambda, and "
                f"registered classes; not {name}. {_HOW_TO_NAME}"
            )
    if isinstance(config, dict | list):
        for item in config.values() if isinstance(config, dict) else config:
            _refuse_code(item, folder)
