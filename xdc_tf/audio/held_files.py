"""A file that a program holds, as bytes or open, made ready to be read several times."""

import contextlib
import io
import threading
import weakref
from collections.abc import Iterator
from typing import Any

from xdc_tf.audio.byte_ranges import View, size_of
from xdc_tf.system.errors import InputError, first_line

# Each step opens a recording anew, and a stream gives its bytes only to the first.
_drained: weakref.WeakKeyDictionary[Any, bytes] = weakref.WeakKeyDictionary()
_locks: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()


class HeldFile:
    """One that can seek is read from its start, and is left open at the position that it had."""

    def __init__(self, held: Any) -> None:
        name = getattr(held, "name", None)
        self.name = name if isinstance(name, str) and name else "The recording"
        if isinstance(held, io.TextIOBase):
            raise InputError(f'{self.name}: is open as text. Open it with the mode "rb".')
        with self._failures_named():
            if not hasattr(held, "read"):
                held = io.BytesIO(held)
            elif not (hasattr(held, "seekable") and held.seekable()):
                held = io.BytesIO(_all_of(held))
            self._file, self._lock = held, _lock_of(held)
            with self._lock:
                self._position, self._size = held.tell(), size_of(held)
                held.seek(self._position)

    @contextlib.contextmanager
    def opened(self) -> Iterator[Any]:
        reader = _Reader(self._file, self._size, self._lock)
        try:
            yield reader
        finally:
            with self._lock, contextlib.suppress(OSError, ValueError):
                self._file.seek(self._position)
            if reader.failure:
                with self._failures_named():
                    raise reader.failure

    @contextlib.contextmanager
    def _failures_named(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"{self.name}: cannot be read: {first_line(error)}.") from error


class _Reader(View):
    """Keeps a failure for later, as libsndfile would take it for the end of the file."""

    def __init__(self, file: Any, size: int, lock: Any) -> None:
        super().__init__(file, range(size))
        self._lock = lock
        self.failure: BaseException | None = None

    def readinto(self, buffer: Any) -> int:
        target, count = memoryview(buffer), 0
        try:
            with self._lock:
                # A raw file may give less than it is asked for.
                while count < len(target) and (more := super().readinto(target[count:])):
                    count += more
        except BaseException as error:
            self.failure = self.failure or error
        return count


def _all_of(stream: Any) -> bytes:
    data = stream.read()
    with contextlib.suppress(TypeError):  # Not every object can be referred to weakly.
        data = _drained[stream] = data or _drained.get(stream, b"")
    return data


def _lock_of(file: Any) -> Any:
    try:
        return _locks.setdefault(file, threading.RLock())
    except TypeError:
        return threading.RLock()
