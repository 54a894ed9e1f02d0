"""Variables as plain NumPy arrays in one `.npz`, which any version of Keras can read back."""

import io
import zipfile
from collections.abc import Mapping

import keras
import numpy as np

from xdc_tf.networks.model_files import unpack_arrays


def stable_weights(layer: keras.layers.Layer) -> dict[str, keras.Variable]:
    """Each weight under its path of attributes, such as `encoder/norms/0/gamma`.

    Keras' own paths count the layers that the process has made, so they differ from run to run.
    Renaming an attribute that holds a layer therefore changes the format.
    """
    found: dict[int, tuple[str, keras.Variable]] = {}

    def visit(item: object, path: str) -> None:
        if isinstance(item, list | tuple):
            for index, element in enumerate(item):
                visit(element, f"{path}{index}/")
        elif isinstance(item, keras.layers.Layer):
            if type(item).__module__.startswith("keras.") and isinstance(item, keras.Model):
                visit([part for part in item.layers if part.weights], path)
            for name, value in sorted(vars(item).items()):
                if not name.startswith("_"):
                    visit(value, f"{path}{name}/")
            for index, weight in enumerate(w for w in item.weights if id(w) not in found):
                key = path + weight.name
                taken = any(key == other for other, _ in found.values())
                found[id(weight)] = (f"{key}_{index}" if taken else key, weight)

    visit(layer, "")
    return dict(found.values())


def pack_variables(variables: Mapping[str, keras.Variable]) -> bytes:
    """The same bytes for the same values."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, variable in variables.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, np.asarray(variable.numpy()), allow_pickle=False)
    return packed.getvalue()


def unpack_variables(packed: bytes, variables: Mapping[str, keras.Variable]) -> None:
    """Assigns all of `variables`, or raises `ValueError` and assigns none."""
    arrays = unpack_arrays(packed)
    if differing := sorted(arrays.keys() ^ variables.keys()):
        raise ValueError(f"the weights and the model differ in {differing[0]}")
    for name, variable in variables.items():
        if arrays[name].shape != tuple(variable.shape):
            raise ValueError(f"{name} has shape {arrays[name].shape}, not {tuple(variable.shape)}")
        if not np.isfinite(arrays[name]).all():
            raise ValueError(f"{name} holds NaN or infinity")
    for name, variable in variables.items():
        variable.assign(arrays[name])
