"""Keeps what one pass over a recording gave, for the later passes."""

import errno
import pickle
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

from xdc_tf.system.errors import XdcError

Item = TypeVar("Item")

IN_MEMORY_BYTES = 32 << 20


class Spool(Generic[Item]):
    """Beyond a few megabytes it is a temporary file that only this process can open.

    The system removes that file however the process ends.
    """

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self._starts, self._lock = list[int](), threading.Lock()
        weakref.finalize(self, self._file.close)

    def keeping(self, items: Iterable[Item]) -> Iterator[Item]:
        """Passes them on."""
        for item in items:
            self._starts.append(self._file.tell())
            try:
                pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
                self._file.flush()
            except OSError as error:
                if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    raise
                raise XdcError(too_little_room("the recording's temporary copy")) from error
            yield item

    def __iter__(self) -> Iterator[Item]:
        for start in self._starts:
            with self._lock:
                self._file.seek(start)
                item = pickle.load(self._file)
            yield item


def has_room_for(size: float) -> bool:
    return size < IN_MEMORY_BYTES or size < shutil.disk_usage(tempfile.gettempdir()).free


def too_little_room(what: str) -> str:
    return (
        f"{tempfile.gettempdir()}: has too little room for {what}. Free some, or name another "
        "folder in $TMPDIR."
    )
