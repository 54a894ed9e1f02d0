"""The list of models, which needs no TensorFlow.

It also lets `keras.saving.load_model` find our classes after a plain `import xdc_tf`. Importing
them would import TensorFlow, which takes seconds that `--help` does not have. So Keras gets a
stand-in for each, as soon as Keras itself is imported; the real class replaces it.
"""

import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
from types import ModuleType
from typing import Any

#: By the name that `--architecture` takes: the module below `xdc_tf.models`, and the class in it.
SEPARATORS = {
    "xdc": ("xdc", "XDC"),
    "harmonic_xdc": ("harmonic.model", "HarmonicXDC"),
    "blstm_dc": ("blstm_dc", "BLSTMDC"),
    "gated_conv_dc": ("gated_conv_dc", "GatedConvDC"),
    "danet": ("danet", "DANet"),
    "nmfd": ("nmfd", "NMFD"),
}
MODELS = SEPARATORS | {
    "voice": ("voice.encoder", "VoiceEncoder"),
    "refiner": ("refiner", "Refiner"),
    "upper_band": ("upper_band", "UpperBandSharer"),
}
SERIALIZABLE = {
    "xdc_tf.layers": ("NonNegConv1D", "SqrtWienerNorm", "UnitTemplates"),
    "xdc_tf.losses": ("AffinityLoss", "PermutationInvariantSNRLoss"),
    "xdc_tf.models": ("ConvEncoder", "WrappedModel"),
    **{f"xdc_tf.models.{module}": (name,) for module, name in MODELS.values()},
}


def model_class(architecture: str) -> Any:
    """One of `MODELS`, or else the user's own `MODULE.CLASS`, which is imported and registered."""
    if architecture not in MODELS:
        return importlib.import_module("xdc_tf.models.own_classes").import_class(architecture)
    module, name = MODELS[architecture]
    return getattr(importlib.import_module(f"xdc_tf.models.{module}"), name)


def import_if_own(architecture: str) -> None:
    """So that a folder which holds the user's class can be loaded. Ours need nothing."""
    if architecture not in MODELS:
        model_class(architecture)


def register_when_keras_loads() -> None:
    if hasattr(sys.modules.get("keras"), "saving"):
        _register_stand_ins(sys.modules["keras"])
    else:
        sys.meta_path.insert(0, _KerasWatcher())


def _register_stand_ins(keras: ModuleType) -> None:
    for module, names in SERIALIZABLE.items():
        for name in names:
            keras.saving.get_custom_objects().setdefault(f"xdc_tf>{name}", _stand_in(module, name))


def _stand_in(module: str, name: str) -> type:
    def from_config(config: dict[str, Any]) -> Any:
        return getattr(importlib.import_module(module), name).from_config(config)

    return type(name, (), {"from_config": staticmethod(from_config)})


class _KerasWatcher(importlib.abc.MetaPathFinder):
    _searching = False

    def find_spec(self, name: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        if name != "keras" or self._searching:
            return None
        self._searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec is None or spec.loader is None:
            return spec
        execute = spec.loader.exec_module

        def execute_then_register(module: ModuleType) -> None:
            execute(module)
            _register_stand_ins(module)

        spec.loader.exec_module = execute_then_register  # type: ignore[method-assign]
        return spec
