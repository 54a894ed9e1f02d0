"""The few things that a batch does with files, here or on a file system of Beam's."""

import contextlib
import os
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, Protocol

from xdc_tf.system.drafts import drafts_in
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import written_together

_ADDRESS = re.compile(r"[a-zA-Z][-a-zA-Z0-9+.]+://")


class Stamp(NamedTuple):
    """Changes whenever the file does, and sometimes when it does not."""

    size: int
    times: str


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
    from xdc_tf.batch.remote import BeamFiles, S3Files

    return S3Files() if path.startswith("s3://") else BeamFiles()


def join(folder: str, *names: str) -> str:
    return posixpath.join(folder, *names) if is_remote(folder) else str(Path(folder, *names))


def split(path: str) -> tuple[str, str]:
    return posixpath.split(path) if is_remote(path) else os.path.split(path)


def read_bytes(path: str) -> bytes:
    with files_at(path).open(path) as file:
        return file.read()


class LocalFiles:
    def stamp(self, path: str) -> Stamp | None:
        try:
            status = os.stat(path)
        except (FileNotFoundError, NotADirectoryError):
            return None
        # A copy can keep the first of these times, but not the second.
        return Stamp(status.st_size, f"{status.st_mtime_ns} {status.st_ctime_ns}")

    def open(self, path: str) -> IO[bytes]:
        if os.path.exists(path) and not os.path.isfile(path):  # Opening a pipe would wait.
            raise InputError(f"{path}: is a folder or a pipe, not a regular file.")
        return open(path, "rb")

    def write(self, path: str, data: bytes) -> None:
        with written_together([Path(path)]) as (draft,):
            draft.write_bytes(data)

    def put(self, staged: Path, path: str) -> None:
        staged.replace(path)

    def move(self, path: str, to: str) -> None:
        Path(to).parent.mkdir(parents=True, exist_ok=True)
        os.replace(path, to)

    def at_hand(self, path: str) -> contextlib.AbstractContextManager[Path]:
        return contextlib.nullcontext(Path(path))

    @contextlib.contextmanager
    def staging(self, folder: str) -> Iterator[Path]:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with drafts_in(Path(folder)) as new_draft:
            (staging := new_draft("")).mkdir()
            yield staging

    @contextlib.contextmanager
    def scratch(self, folder: str) -> Iterator[str]:
        with self.staging(folder) as scratch:
            yield str(scratch.absolute())
