"""Keeps two runs from writing the same results at once."""

import contextlib
import hashlib
import os
import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from xdc_tf.system.errors import XdcError, first_line


@contextlib.contextmanager
def claimed(results: Path) -> Iterator[None]:
    """Raises if another run is inside with the same path. A run that dies leaves no claim."""
    folded = unicodedata.normalize("NFC", results.name).casefold()
    lock = results.with_name(f".{hashlib.sha256(os.fsencode(folded)).hexdigest()[:12]}.lock")
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        descriptor = _lock(lock)
    except OSError as error:
        raise XdcError(f"{lock.parent}: cannot be written: {first_line(error)}.") from error
    if descriptor is None:
        raise XdcError(f"{results}: another run is writing this right now. Choose another folder.")
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            lock.unlink()
        os.close(descriptor)


def _lock(path: Path) -> int | None:
    if sys.platform == "win32":
        try:
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
        except FileExistsError:
            return None
    import fcntl

    while True:
        descriptor = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            return None
        except OSError:  # Some network file systems have no locks.
            return descriptor
        # The last holder may have removed the file between the opening and the locking.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
