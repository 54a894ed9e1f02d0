"""Explainable separation of overlapping speakers: X-DC for Keras and TensorFlow.

    separator = xdc_tf.load()
    sources = separator.separate(waveform, rate)

TensorFlow is imported on first use, not with this package.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from xdc_tf import _registration, runtime
from xdc_tf.errors import InputError, XdcError

if TYPE_CHECKING:
    from xdc_tf.separation.separator import Separator

__version__ = "0.1.0"
__all__ = ["InputError", "Separator", "XdcError", "load"]

_SUBMODULES = {
    "audio",
    "data",
    "evaluation",
    "explain",
    "export",
    "layers",
    "losses",
    "models",
    "separation",
    "training",
}

_registration.register_when_keras_loads()


def load(model_dir: str | os.PathLike[str] | None = None) -> "Separator":
    """The separator in a model folder, or the bundled speaker-independent one."""
    runtime.import_tensorflow_quietly()
    from xdc_tf.separation.separator import Separator

    return Separator.load(model_dir)


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        runtime.import_tensorflow_quietly()
        return importlib.import_module(f"xdc_tf.{name}")
    if name == "Separator":
        runtime.import_tensorflow_quietly()
        return importlib.import_module("xdc_tf.separation.separator").Separator
    raise AttributeError(f"module 'xdc_tf' has no attribute {name!r}")
