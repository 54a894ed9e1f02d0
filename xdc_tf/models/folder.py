"""A model folder: `model.json`, and the weights file that it names.

Replacing `model.json` is the one step that changes a folder, so a reader never meets half a save.
Loading builds classes from a fixed list and reads arrays; nothing in a folder is run.
"""

import dataclasses
import hashlib
import re
from pathlib import Path
from typing import Any

import keras
import tensorflow as tf

from xdc_tf import storage
from xdc_tf.audio.settings import StftSettings
from xdc_tf.errors import InputError, first_line
from xdc_tf.local_files import PathLike
from xdc_tf.models.base import SeparationModel, dtype_policy
from xdc_tf.models.voice.encoder import VoiceEncoder
from xdc_tf.models.weights import pack_variables, stable_weights, unpack_variables

FORMAT_VERSION = 1
FILE_NAME = "model.json"
BUNDLED = Path(__file__).parents[1] / "pretrained"
_WEIGHTS_NAME = re.compile(r"weights-[0-9a-f]{12}\.npz")
_KERAS_MODULES = re.compile(
    r"keras(\.(layers|activations|initializers|constraints|regularizers|src\.models\.functional))?"
)
_RUNS_CODE = {"Lambda", "__lambda__", "TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer"}


@dataclasses.dataclass(frozen=True)
class ModelFolder:
    """`training` says how far the run that made the weights had come; it may be empty."""

    model: SeparationModel | VoiceEncoder
    stft: StftSettings
    training: dict[str, Any]


def describe_model(model: SeparationModel | VoiceEncoder) -> dict[str, Any]:
    """Its class and arguments as JSON values, less its name and the precision it trained in."""
    config = _without_precision(keras.saving.serialize_keras_object(model.get_config()))
    config.pop("name", None)
    return {"class": keras.saving.get_registered_name(type(model)), "config": config}


def save_model(
    model: SeparationModel | VoiceEncoder,
    folder: PathLike,
    stft: StftSettings | None = None,
    training: dict[str, Any] | None = None,
) -> None:
    """Writes a folder that `xdc_tf.load` opens. `stft` is by default the paper's."""
    folder, stft = storage.resolve(folder), stft or StftSettings()
    fit_to_stft(model, stft)
    description = describe_model(model)
    _refuse_code(description["config"], folder)
    weights = pack_variables(stable_weights(model))
    digest = hashlib.sha256(weights).hexdigest()
    name = f"weights-{digest[:12]}.npz"
    storage.write_bytes(storage.join(folder, name), weights)
    content = {
        "format_version": FORMAT_VERSION,
        "stft": dataclasses.asdict(stft),
        "model": description,
        "weights": {"file": name, "sha256": digest},
        "training": training or {},
    }
    storage.write_json(storage.join(folder, FILE_NAME), content)
    for other in storage.names_in(folder):
        if other != name and _WEIGHTS_NAME.fullmatch(other):
            storage.remove(storage.join(folder, other))


def load_model(folder: PathLike | None = None, precision: str = "float32") -> ModelFolder:
    """Opens a model folder, by default the bundled one."""
    folder = storage.resolve(BUNDLED if folder is None else folder)
    path = storage.join(folder, FILE_NAME)
    if not tf.io.gfile.exists(path):
        cause = f"is not a model folder: it has no {FILE_NAME}"
        raise InputError(f"{folder}: {cause if tf.io.gfile.exists(folder) else 'no such folder'}.")
    content = storage.read_versioned_json(path, FORMAT_VERSION)
    try:
        stft = StftSettings(**content["stft"])
        with dtype_policy(precision):
            model = _build(content["model"], stft, folder)
        unpack_variables(_read_weights(folder, **content["weights"]), stable_weights(model))
        return ModelFolder(model, stft, dict(content["training"]))
    except (KeyError, TypeError, ValueError, AttributeError, OSError) as error:
        if isinstance(error, InputError) and str(error).startswith(folder):
            raise
        raise InputError(f"{path}: is damaged ({first_line(error)}).") from error


def fit_to_stft(model: SeparationModel | VoiceEncoder, stft: StftSettings) -> None:
    """Builds the model for the STFT's bins, or checks that it was."""
    if not model.built:
        model.build((None, None, stft.bins))
    if model.bins != stft.bins:
        raise InputError(
            f"The model takes {model.bins} bins, and the STFT gives {stft.bins}: {stft}."
        )


def _build(
    description: dict[str, Any], stft: StftSettings, folder: str
) -> SeparationModel | VoiceEncoder:
    _refuse_code(description["config"], folder)
    model_class = keras.saving.get_registered_object(description["class"])
    if not (
        isinstance(model_class, type) and issubclass(model_class, SeparationModel | VoiceEncoder)
    ):
        raise InputError(
            f"{folder}: holds an unknown kind of model, {description['class']}. Upgrade xdc_tf, or "
            "import the module that registers it."
        )
    model = model_class.from_config(description["config"])
    model.build((None, None, stft.bins))
    return model


def _read_weights(folder: str, file: str, sha256: str) -> bytes:
    if not _WEIGHTS_NAME.fullmatch(file):
        raise ValueError(f"bad weights name {file!r}")
    weights = storage.read_bytes(storage.join(folder, file))
    if hashlib.sha256(weights).hexdigest() != sha256:
        raise InputError(f"{storage.join(folder, file)}: is truncated or damaged. Copy it again.")
    return weights


def _without_precision(config: Any) -> Any:
    if isinstance(config, list | tuple):
        return [_without_precision(item) for item in config]
    if not isinstance(config, dict):
        return config
    return {
        key: _without_precision(value)
        for key, value in config.items()
        if not (key == "dtype" and isinstance(value, dict))
    }


def _refuse_code(config: Any, folder: str) -> None:
    """Allows Keras' own layers, and classes that the running program has registered."""
    if isinstance(config, dict) and (name := config.get("class_name")):
        registered = keras.saving.get_registered_object(str(config.get("registered_name")))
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
                f"classes registered with keras.saving.register_keras_serializable; not {name}."
            )
    if isinstance(config, dict | list):
        for item in config.values() if isinstance(config, dict) else config:
            _refuse_code(item, folder)
