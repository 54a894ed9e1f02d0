"""Explainable separation of overlapping speakers: X-DC for Keras and TensorFlow.

    separator = xdc_tf.load()
    sources = separator.separate(waveform, rate)

TensorFlow is imported only by the parts that need it, and separating with the bundled model does
not.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from xdc_tf.system import registration, runtime, telemetry
from xdc_tf.system.errors import InputError, XdcError

if TYPE_CHECKING:
    from xdc_tf.results import Result
    from xdc_tf.separation import Options, Separator

__version__ = "0.1.0"
__all__ = ["InputError", "Options", "Result", "Separator", "XdcError", "load"]

_LIGHT_SUBMODULES = {
    "audio",
    "evaluation",
    "explain",
    "people",
    "results",
    "separation",
    "transcription",
}
_CLASSES = {"Options": "separation", "Result": "results", "Separator": "separation"}
_TENSORFLOW_SUBMODULES = {"data", "export", "layers", "losses", "models", "training"}

registration.register_when_keras_loads()
telemetry.turn_off()


def load(
    model_dir: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    speaker_model: str | os.PathLike[str] | None = None,
    upper_band: str | os.PathLike[str] | None = None,
    speech_detector: str | os.PathLike[str] | None = None,
) -> "Separator":
    """The separator in a model folder, or the bundled speaker-independent one.

    Args:
        model_dir: A folder, or "paper" for the paper's own model, whose templates are learned.
        threads: How many chunks it works on at once; by default one a core, up to eight.
        speaker_model, speech_detector: "auto", "bundled" or an .onnx file, as for `Separator`.
        upper_band: "bundled", "rule" or a folder, as for `Separator`.
    """
    from xdc_tf.separation.separator import Separator

    return Separator.load(
        model_dir,
        threads=threads,
        speaker_model=speaker_model,
        upper_band=upper_band,
        speech_detector=speech_detector,
    )


def __getattr__(name: str) -> Any:
    if name in _TENSORFLOW_SUBMODULES:
        runtime.import_tensorflow_quietly()
    if name in _LIGHT_SUBMODULES | _TENSORFLOW_SUBMODULES:
        return importlib.import_module(f"xdc_tf.{name}")
    if name in _CLASSES:
        return getattr(importlib.import_module(f"xdc_tf.{_CLASSES[name]}"), name)
    raise AttributeError(f"module 'xdc_tf' has no attribute {name!r}")
