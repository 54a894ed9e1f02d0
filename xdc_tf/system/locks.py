"""Lock files that show whether the process that made them is still alive."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def locked(path: Path, or_unguarded: bool = True) -> Iterator[bool]:
    """Yields whether the lock was got. Its file is there only inside the block.

    Args:
        or_unguarded: What to yield on a file system without locks, as some network ones are.
    """
    descriptor, is_guarded = _lock(path)
    if descriptor is None:
        yield False
        return
    try:
        yield is_guarded or or_unguarded
    finally:
        if is_guarded or or_unguarded:
            with contextlib.suppress(OSError):
                path.unlink()
        os.close(descriptor)


def _lock(path: Path) -> tuple[int | None, bool]:
    if sys.platform == "win32":
        try:
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY), True
        except FileExistsError:
            return None, True
    import fcntl

    while True:
        descriptor = os.open(path, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            return None, True
        except OSError:
            return descriptor, False
        # The last holder may have removed the file between the opening and the locking.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor, True
        os.close(descriptor)
