"""Records, model folders, checkpoints and exports, on any file system that `tf.io.gfile` knows.

Local files are read without TensorFlow, so that loading a model need not import it.
"""

import contextlib
import importlib
import json
import os
import posixpath
import secrets
import warnings
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from xdc_tf.system import local_files, runtime
from xdc_tf.system.errors import InputError, XdcError, first_line

DRAFT_PREFIX = ".draft-"
MOST_MEGABYTES = 4000  # Of weights, a graph or a checkpoint.


def _tf() -> ModuleType:
    runtime.import_tensorflow_quietly()
    return importlib.import_module("tensorflow")


def is_local(path: str) -> bool:
    return "://" not in path


def exists(path: str) -> bool:
    return os.path.exists(path) if is_local(path) else bool(_tf().io.gfile.exists(path))


def resolve(path: str | os.PathLike[str]) -> str:
    """`path` as text, after loading the file system that its scheme needs."""
    path = os.fspath(path)
    scheme, found, _ = path.partition("://")
    if found and scheme not in _tf().io.gfile.get_registered_schemes():
        with contextlib.suppress(ImportError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            importlib.import_module("tensorflow_io")
        if scheme not in _tf().io.gfile.get_registered_schemes():
            raise InputError(
                f"{path}: TensorFlow has no {scheme}:// file system. For s3:// and the other file "
                "systems of tensorflow-io, install the extra [io] under Python 3.11 or 3.12 (see "
                "BUILD.md)."
            )
    return path


def join(folder: str, *names: str) -> str:
    return posixpath.join(folder, *names)


def names_in(folder: str) -> list[str]:
    """The entries of a folder; none if it does not exist."""
    if not _tf().io.gfile.isdir(folder):
        return []
    return sorted(name.rstrip("/") for name in _tf().io.gfile.listdir(folder))


def remove(path: str) -> None:
    with contextlib.suppress(_tf().errors.NotFoundError):
        (_tf().io.gfile.rmtree if _tf().io.gfile.isdir(path) else _tf().io.gfile.remove)(path)


@contextlib.contextmanager
def writing(path: str) -> Iterator[None]:
    """Reports a failure to write as one line about `path`."""
    try:
        yield
    except (_tf().errors.OpError, OSError) as error:
        raise XdcError(f"{path}: cannot be written: {first_line(error)}.") from error


@contextlib.contextmanager
def written_whole(path: str) -> Iterator[str]:
    """Yields a temporary path beside `path`, and renames it if the block succeeds."""
    folder = posixpath.dirname(path) or "."
    draft = join(folder, DRAFT_PREFIX + secrets.token_hex(6))
    try:
        with writing(path):
            _tf().io.gfile.makedirs(folder)
            yield draft
            _tf().io.gfile.rename(draft, path, overwrite=True)
    except BaseException:
        with contextlib.suppress(_tf().errors.OpError):
            remove(draft)
        raise


def remove_drafts(folder: str) -> None:
    """Clears what a killed process left behind."""
    for name in names_in(folder):
        if name.startswith(DRAFT_PREFIX):
            remove(join(folder, name))


def write_bytes(path: str, data: bytes) -> None:
    with written_whole(path) as draft, _tf().io.gfile.GFile(draft, "wb") as file:
        file.write(data)


def read_bytes(path: str, most_megabytes: int = MOST_MEGABYTES) -> bytes:
    if not exists(path):
        raise InputError(f"{path}: is missing.")
    if is_local(path):
        return local_files.read_bytes(path, most_megabytes)
    try:
        with _tf().io.gfile.GFile(path, "rb") as file:
            if file.size() > most_megabytes * 10**6:
                raise local_files.too_large(path, most_megabytes)
            return bytes(file.read())
    except _tf().errors.OpError as error:
        raise InputError(f"{path}: cannot be read: {first_line(error)}.") from error


def write_json(path: str, content: dict[str, Any]) -> None:
    write_bytes(path, (json.dumps(content, indent=1) + "\n").encode())
