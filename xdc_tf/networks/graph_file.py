"""`graph-*.zip`: a model's LiteRT graphs with their weights cut out.

The weights stand once, in the folder's `.npz`, and are put back in as a graph is loaded.
"""

import dataclasses
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from xdc_tf.system import storage
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.formats import Format

FORMAT = Format("a model's graph", 1)
EXACT, ROUNDED = "float32", "int8"
_INDEX = "index.json"
_SMALLEST_CUT = 1024  # Values. Smaller weights, such as biases, are not worth an entry.


def to_eight_bits(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A matrix as int8, and the float32 scale of each row."""
    scales = np.maximum(np.abs(rows).max(1), np.float32(1e-30)) / np.float32(127)
    return np.rint(rows / scales[:, None]).astype(np.int8), scales


def _by_output(kernel: np.ndarray) -> np.ndarray:
    """LiteRT keeps a row for each output, where Keras has the outputs last."""
    return kernel.reshape(-1, kernel.shape[-1]).T


_LAYOUTS = {
    "as stored": lambda weight: weight,
    "by output": _by_output,
    "by output, int8": lambda weight: to_eight_bits(_by_output(weight))[0],
}


def pack_graphs(
    graphs: Mapping[str, bytes], weights: Mapping[str, np.ndarray], facts: Mapping[str, Any]
) -> bytes:
    """The file's bytes. `facts` are what `GraphFile.facts` gives back."""
    packed, cuts = io.BytesIO(), {}
    with zipfile.ZipFile(packed, "w") as archive:
        for name, graph in graphs.items():
            hollow, cuts[name] = _cut_out(graph, weights)
            archive.writestr(zipfile.ZipInfo(f"{name}.tflite"), hollow, zipfile.ZIP_DEFLATED)
        index = FORMAT.header | {"facts": facts, "cuts": cuts}
        archive.writestr(zipfile.ZipInfo(_INDEX), json.dumps(index), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _cut_out(graph: bytes, weights: Mapping[str, np.ndarray]) -> tuple[bytes, list[list[Any]]]:
    hollow, cuts = bytearray(graph), []
    for name, weight in weights.items():
        for layout, arrange in _LAYOUTS.items() if weight.size >= _SMALLEST_CUT else ():
            values = arrange(weight).tobytes()
            # Equal values, such as zeros, could be found in what was cut out before.
            if np.ptp(weight) > 0 and (offset := hollow.find(values)) >= 0:
                hollow[offset : offset + len(values)] = bytes(len(values))
                cuts.append([name, layout, offset])
    return bytes(hollow), cuts


@dataclasses.dataclass(frozen=True)
class _Index:
    """`cuts` has, for each graph, each weight's name, layout and offset."""

    facts: dict[str, Any]
    cuts: dict[str, list[tuple[str, str, int]]]


@dataclasses.dataclass(frozen=True, repr=False)
class GraphFile:
    path: str
    content: bytes

    @property
    def facts(self) -> dict[str, Any]:
        return self._index().facts

    def graph(self, name: str, weights: Mapping[str, np.ndarray]) -> bytes:
        """The whole graph; the exact one if there is none of that name."""
        cuts = self._index().cuts
        name = name if name in cuts else EXACT
        graph = bytearray(self._read(f"{name}.tflite"))
        for weight, layout, offset in cuts[name]:
            values = _LAYOUTS[layout](weights[weight]).tobytes()
            graph[offset : offset + len(values)] = values
        return bytes(graph)

    def _index(self) -> _Index:
        return FORMAT.parse(self._read(_INDEX), self.path, _Index)

    def _read(self, name: str) -> bytes:
        try:
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                if archive.getinfo(name).file_size > storage.MOST_MEGABYTES * 10**6:
                    raise ValueError(f"it unpacks to more than {storage.MOST_MEGABYTES:,} MB")
                return archive.read(name)
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, ValueError) as error:
            raise InputError(
                f"{self.path}: is truncated or damaged ({first_line(error)}). Copy it again, or "
                "make it anew with `xdc convert`."
            ) from error
