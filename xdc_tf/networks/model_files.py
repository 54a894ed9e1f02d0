"""The files of a model folder: `model.json`, the weights that it names, and perhaps their graph.

Replacing `model.json` is the one step that changes a folder, so a reader never meets half a save.
"""

import contextlib
import dataclasses
import hashlib
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.networks import shipped
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.local_files import PathLike

FORMAT_VERSION = 1
FILE_NAME = "model.json"
CALIBRATION_NAME = "calibration.json"
BUNDLED = shipped.PRETRAINED
BUNDLED_VOICE = BUNDLED / "voice"
BUNDLED_REFINER = BUNDLED / "refiner"
BUNDLED_UPPER_BAND = BUNDLED / "upper_band"
WEIGHTS_NAME = re.compile(r"weights-[0-9a-f]{12}\.npz")
GRAPH_NAME = re.compile(r"graph-[0-9a-f]{12}\.zip")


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
        content = storage.read_versioned_json(path, FORMAT_VERSION)
        with reported_as_damage(folder):
            weights, digest = _read_weights(folder, **content["weights"])
            graph_path = storage.join(folder, graph_name(digest))
            return cls(
                folder,
                StftSettings(**content["stft"]),
                dict(content["model"]),
                dict(content["training"]),
                weights,
                digest,
                storage.read_bytes(graph_path) if storage.exists(graph_path) else None,
                _read_calibration(folder, digest),
            )

    def arrays(self) -> dict[str, np.ndarray]:
        with np.load(io.BytesIO(self.weights), allow_pickle=False) as archive:
            return dict(archive)


def bundled_digest() -> str:
    """That of the bundled separator, without reading its weights."""
    content = storage.read_versioned_json(str(BUNDLED / FILE_NAME), FORMAT_VERSION)
    return str(content["weights"]["sha256"])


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
        path = storage.join(folder, FILE_NAME)
        raise InputError(f"{path}: is damaged ({first_line(error)}).") from error


def _read_weights(folder: str, file: str, sha256: str) -> tuple[bytes, str]:
    if not WEIGHTS_NAME.fullmatch(file):
        raise ValueError(f"bad weights name {file!r}")
    weights = storage.read_bytes(storage.join(folder, file))
    if hashlib.sha256(weights).hexdigest() != sha256:
        raise InputError(f"{storage.join(folder, file)}: is truncated or damaged. Copy it again.")
    return weights, sha256


def _read_calibration(folder: str, digest: str) -> dict[str, Any]:
    """One that was fitted to other weights, as after more training in a copy, does not count."""
    path = storage.join(folder, CALIBRATION_NAME)
    content = storage.read_versioned_json(path, FORMAT_VERSION) if storage.exists(path) else {}
    return content if content.get("sha256") == digest else {}
