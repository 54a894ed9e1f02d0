"""The few things that are done with outputs, here or on a file system of Beam's."""

import contextlib
import os
import posixpath
import re
from pathlib import Path
from typing import IO, Protocol

from xdc_tf.outputs.local import LocalFiles, Stamp

_ADDRESS = re.compile(r"[a-zA-Z][-a-zA-Z0-9+.]+://")


class Files(Protocol):
    """Failures are `OSError` or `XdcError`."""

    def stamp(self, path: str) -> Stamp | None:
        """None if there is no such file."""

    def open(self, path: str) -> contextlib.AbstractContextManager[IO[bytes]]: ...

    def write(self, path: str, data: bytes) -> None:
        """Whole or not at all, as `put` is."""

    def put(self, staged: Path, path: str) -> None:
        """Takes over a file from `staging`."""

    def move(self, path: str, to: str) -> None: ...

    def at_hand(self, path: str) -> contextlib.AbstractContextManager[Path]:
        """The file on this machine, under its own name."""

    def staging(self, folder: str) -> contextlib.AbstractContextManager[Path]:
        """An empty folder on this machine, for files that are meant for `folder`."""

    def scratch(self, folder: str) -> contextlib.AbstractContextManager[str]:
        """A temporary folder inside `folder`."""


def is_remote(path: str) -> bool:
    return _ADDRESS.match(path) is not None


def files_at(path: str) -> Files:
    if not is_remote(path):
        return LocalFiles()
    from xdc_tf.outputs.remote import BeamFiles, S3Files  # Beam is an extra.

    return S3Files() if path.startswith("s3://") else BeamFiles()


def join(folder: str, *names: str) -> str:
    return posixpath.join(folder, *names) if is_remote(folder) else str(Path(folder, *names))


def split(path: str) -> tuple[str, str]:
    return posixpath.split(path) if is_remote(path) else os.path.split(path)


def read_bytes(path: str) -> bytes:
    with files_at(path).open(path) as file:
        return file.read()
