"""Temporary files that do not outlive their process for long, even after `kill -9`.

A process holds a lock for as long as it needs its drafts. Whoever next writes to that folder
removes those whose lock is free.
"""

import contextlib
import itertools
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from xdc_tf.system.claims import locked

_DRAFT = re.compile(r"\.(?P<token>xdc-[0-9a-f]{12})(\.lock|-\d+\.part(\..*)?)", re.DOTALL)
_SWEEP_SECONDS = 30  # A batch must not list its folder for every file.
_swept: dict[Path, float] = {}


@contextlib.contextmanager
def drafts_in(folder: Path) -> Iterator[Callable[[str], Path]]:
    """Yields a function that gives a new hidden path with some suffix, for a file or a folder.

    Whatever still has such a path at the end of the block is removed.
    """
    if time.monotonic() > _swept.get(folder.absolute(), -1):
        _swept[folder.absolute()] = time.monotonic() + _SWEEP_SECONDS
        remove_abandoned(folder)
    token, numbers, paths = f"xdc-{secrets.token_hex(6)}", itertools.count(), list[Path]()

    def new_draft(suffix: str) -> Path:
        paths.append(folder / f".{token}-{next(numbers)}.part{suffix}")
        return paths[-1]

    with locked(folder / f".{token}.lock"):
        try:
            yield new_draft
        finally:
            for path in paths:
                _remove(path)


def remove_abandoned(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            with contextlib.suppress(OSError):
                _remove_if_abandoned(folder / name)


def _remove_if_abandoned(path: Path) -> None:
    if draft := _DRAFT.fullmatch(path.name):
        lock = path.with_name(f".{draft['token']}.lock")
        with locked(lock) as is_abandoned:
            if is_abandoned and path != lock:
                _remove(path)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
