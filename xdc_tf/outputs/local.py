"""Files on this machine."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from xdc_tf.system.drafts import drafts_in
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import written_together


class Stamp(NamedTuple):
    """Changes whenever the file does, and sometimes when it does not."""

    size: int
    times: str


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
            (staging := new_draft("")).mkdir(0o700)
            yield staging

    @contextlib.contextmanager
    def scratch(self, folder: str) -> Iterator[str]:
        with self.staging(folder) as scratch:
            shutil.copymode(folder, scratch)  # A cluster's workers may be other users.
            yield str(scratch.absolute())
