"""Opens a file's bytes, and finds the whole files that were joined to make it."""

import io
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from xdc_tf.system.errors import InputError, first_line

# How the first page of an Ogg stream begins, and a FLAC file with or without further metadata.
_OGG_START = b"OggS\0\2" + bytes(8)
_FLAC_STARTS = (b"fLaC\0\0\0\x22", b"fLaC\x80\0\0\x22")
_SCAN_BYTES = 1 << 22


def open_bytes(path: Path) -> BinaryIO:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a pipe, not a regular file.")
        # From a descriptor, so that soundfile cannot guess a format from the name.
        return os.fdopen(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb", 0)
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file.") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {first_line(error)}.") from error


def read_at(file: Any, position: int, count: int) -> bytes:
    file.seek(position)
    return bytes(file.read(count))


def size_of(file: Any) -> int:
    return int(file.seek(0, io.SEEK_END))


def joined_parts(file: BinaryIO) -> list[range]:
    """One range, or several for chained Ogg and for WAV or FLAC files that were put end to end.

    Decoders stop without a word at the end of the first.
    """
    starts, size, mark = [0], size_of(file), read_at(file, 0, 4)
    if mark == b"OggS":
        starts = list(_ogg_starts(file)) or starts
    elif mark == b"fLaC":
        starts = sorted({0, *_places_of(file, _FLAC_STARTS)})
    while mark == b"RIFF" and len(header := read_at(file, starts[-1], 8)) == 8:
        end = starts[-1] + 8 + struct.unpack("<I", header[4:])[0]
        following = read_at(file, end, 12)
        if (following[:4], following[8:]) != (b"RIFF", b"WAVE"):
            break
        starts.append(end)
    return list(map(range, starts, [*starts[1:], size]))


def _ogg_starts(file: BinaryIO) -> Iterator[int]:
    """Streams that run side by side, such as sound and picture, begin on consecutive pages."""
    next_page = None
    for place in _places_of(file, (_OGG_START,)):
        if place != next_page:
            yield place
        segments = read_at(file, place + 26, 256) or b"\0"
        next_page = place + 27 + segments[0] + sum(segments[1 : 1 + segments[0]])


def _places_of(file: BinaryIO, marks: tuple[bytes, ...]) -> list[int]:
    places = set()
    for start in range(0, size_of(file), _SCAN_BYTES):
        data = read_at(file, start, _SCAN_BYTES + max(map(len, marks)))
        for mark in marks:
            index = data.find(mark)
            while index >= 0:
                places.add(start + index)
                index = data.find(mark, index + 1)
    return sorted(places)


class View(io.RawIOBase):
    """A range of a file as a file of its own, with `patch` in place of the bytes at `patch_at`."""

    def __init__(self, file: Any, span: range, patch_at: int = 0, patch: bytes = b"") -> None:
        self._file, self._span, self._position = file, span, 0
        self._patch_at, self._patch = patch_at, patch

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, len(self._span))[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = max(0, min(len(buffer), len(self._span) - self._position))
        data = bytearray(read_at(self._file, self._span.start + self._position, count))
        for index, byte in enumerate(self._patch, self._patch_at - self._position):
            if 0 <= index < len(data):
                data[index] = byte
        buffer[: len(data)] = bytes(data)
        self._position += len(data)
        return len(data)
