"""The files of a model folder: `model.json`, the weights that it names, and perhaps their graph.

Replacing `model.json` is the one step that changes a folder, so a reader never meets half a save.
"""

import contextlib
import dataclasses
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.networks import shipped
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.formats import Format, Schema, damaged
from xdc_tf.system.local_files import PathLike

FORMAT = Format("a model's description", 1)
FILE_NAME = "model.json"
CALIBRATION_NAME = "calibration.json"
BUNDLED = shipped.PRETRAINED
BUNDLED_VOICE = BUNDLED / "voice"
BUNDLED_REFINER = BUNDLED / "refiner"
BUNDLED_UPPER_BAND = BUNDLED / "upper_band"
WEIGHTS_NAME = re.compile(r"weights-[0-9a-f]{12}\.npz")
GRAPH_NAME = re.compile(r"graph-[0-9a-f]{12}\.zip")
_MOST_JSON_MEGABYTES = 10
_LONGEST_WINDOW = 1 << 16


@dataclasses.dataclass(frozen=True)
class _Weights:
    file: str
    sha256: str


@dataclasses.dataclass(frozen=True)
class _Description:
    stft: StftSettings
    model: dict[str, Any]
    weights: _Weights
    training: dict[str, Any]

    def __post_init__(self) -> None:
        if not WEIGHTS_NAME.fullmatch(self.weights.file):
            raise ValueError(f"{self.weights.file!r} is not a name of weights")
        if self.stft.window > _LONGEST_WINDOW:
            raise ValueError(f"its window has more than {_LONGEST_WINDOW:,} samples")


@dataclasses.dataclass(frozen=True, repr=False)
class ModelFiles:
    """A folder's content, checked and in memory, so that later changes to it do no harm.

    Attributes:
        description: The model's class and arguments.
        digest: The SHA-256 of `weights`.
        graph: The file that `xdc convert` made for these weights, if there is one.
        calibration: What was fitted to these weights after their training; it may be empty.
    """

    folder: str
    stft: StftSettings
    description: dict[str, Any]
    training: dict[str, Any]
    weights: bytes
    digest: str
    graph: bytes | None
    calibration: dict[str, Any]

    @classmethod
    def read(cls, folder: PathLike | None = None) -> "ModelFiles":
        """By default, those of the bundled model; `paper` is the paper's."""
        folder = storage.resolve(BUNDLED if folder is None else shipped.folder_of(folder))
        path = storage.join(folder, FILE_NAME)
        if not storage.exists(path):
            cause = f"is not a model folder: it has no {FILE_NAME}"
            raise InputError(f"{folder}: {cause if storage.exists(folder) else 'no such folder'}.")
        content = _read_json(path, _Description)
        digest = content.weights.sha256
        graph_path = storage.join(folder, graph_name(digest))
        return cls(
            folder,
            content.stft,
            content.model,
            content.training,
            _read_weights(storage.join(folder, content.weights.file), digest),
            digest,
            storage.read_bytes(graph_path) if storage.exists(graph_path) else None,
            _read_calibration(folder, digest),
        )

    def arrays(self) -> dict[str, np.ndarray]:
        with reported_as_damage(self.folder):
            return unpack_arrays(self.weights)


def unpack_arrays(packed: bytes) -> dict[str, np.ndarray]:
    """Those of an `.npz` file. Raises `ValueError`."""
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
            size = sum(entry.file_size for entry in archive.zip.infolist())
            if size > storage.MOST_MEGABYTES * 10**6:
                raise ValueError(f"the weights unpack to more than {storage.MOST_MEGABYTES:,} MB")
            return dict(archive)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise ValueError(first_line(error)) from error


def bundled_digest() -> str:
    """That of the bundled separator, without reading its weights."""
    return _read_json(str(BUNDLED / FILE_NAME), _Description).weights.sha256


def graph_name(digest: str) -> str:
    """A graph is named after its weights, so that it is never run with others."""
    return f"graph-{digest[:12]}.zip"


@contextlib.contextmanager
def reported_as_damage(folder: str) -> Iterator[None]:
    """Turns the errors of content that does not add up into one that names `model.json`."""
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        if isinstance(error, InputError) and str(error).startswith(folder):
            raise
        raise damaged(storage.join(folder, FILE_NAME), error) from error


def _read_json(path: str, schema: type[Schema]) -> Schema:
    return FORMAT.parse(storage.read_bytes(path, _MOST_JSON_MEGABYTES), path, schema)


def _read_weights(path: str, sha256: str) -> bytes:
    weights = storage.read_bytes(path)
    if hashlib.sha256(weights).hexdigest() != sha256:
        raise InputError(f"{path}: is truncated or damaged. Copy it again.")
    return weights


def _read_calibration(folder: str, digest: str) -> dict[str, Any]:
    """One that was fitted to other weights, as after more training in a copy, does not count."""
    path = storage.join(folder, CALIBRATION_NAME)
    content = _read_json(path, dict) if storage.exists(path) else {}
    return content if content.get("sha256") == digest else {}
