"""Locks that end with their process, and keep two runs from writing the same results at once."""

import contextlib
import hashlib
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from xdc_tf.system.errors import XdcError, first_line


@contextlib.contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Yields whether the lock was got. Its file is there only inside the block."""
    import filelock  # Slow to import, and only writing needs it.

    lock = filelock.FileLock(path, blocking=False, thread_local=False)
    with contextlib.suppress(filelock.Timeout):
        lock.acquire()
    try:
        yield lock.is_locked
    finally:
        if lock.is_locked:
            with contextlib.suppress(OSError):  # On Windows, releasing it removes it.
                path.unlink()
            lock.release()


@contextlib.contextmanager
def claimed(results: Path) -> Iterator[None]:
    """Raises if another run is inside with the same path."""
    folded = unicodedata.normalize("NFC", results.name).casefold()
    lock = results.with_name(f".{hashlib.sha256(os.fsencode(folded)).hexdigest()[:12]}.lock")
    with contextlib.ExitStack() as stack:
        try:
            is_ours = stack.enter_context(locked(lock))
        except OSError as error:
            raise XdcError(f"{lock.parent}: cannot be written: {first_line(error)}.") from error
        if not is_ours:
            raise XdcError(
                f"{results}: another run is writing this right now. Choose another folder."
            )
        yield
