"""Model classes in a user's own modules. Only a name that the user gives is ever imported."""

import importlib
import os
import sys
import weakref
from typing import Any

import keras

from xdc_tf.system.errors import InputError, first_line

#: What a model was made with, where the flags or a model folder gave that.
known_arguments = weakref.WeakKeyDictionary[keras.Model, dict[str, Any]]()


def import_class(path: str) -> type:
    """The class `MODULE.CLASS`. From now on, model folders that hold one can be loaded."""
    module, _, name = path.rpartition(".")
    if os.getcwd() not in sys.path:  # `python -m` looks there by itself, and `xdc` does not.
        sys.path.append(os.getcwd())
    try:
        found = getattr(importlib.import_module(module), name, None)
    except ImportError as error:
        raise InputError(
            f"--architecture={path}: {first_line(error)}. Modules are looked for in this folder "
            "and on PYTHONPATH."
        ) from error
    if not (isinstance(found, type) and issubclass(found, keras.Model)):
        raise InputError(f"--architecture={path}: {module} has no keras.Model class {name}.")
    registered_name(found)
    return found


def registered_name(model_class: type) -> str:
    """Registers a class that is not Keras' own, as the bare decorator would, if none has."""
    is_registered = keras.saving.get_registered_name(model_class) != model_class.__name__
    if not (is_registered or is_keras_own(model_class)):
        keras.saving.register_keras_serializable()(model_class)
    return str(keras.saving.get_registered_name(model_class))


def is_keras_own(class_or_method: Any) -> bool:
    return bool(class_or_method.__module__.startswith("keras."))
