"""Opens audio files: with libsndfile where it can, and through PyAV for AAC and video."""

import io
import os
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from xdc_tf.audio.recording import BLOCK_SAMPLES, Recording, to_float
from xdc_tf.audio.resampling import resample
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.local_files import PathLike

AUDIO_SUFFIXES = frozenset(
    ".wav .wave .rf64 .w64 .bwf .flac .mp3 .ogg .oga .opus .aif .aiff .aifc .nist .sph .wv1 .au "
    ".snd .caf .voc .m4a .m4b .aac .wma .amr .mka .mp4 .m4v .mov .mkv .webm .avi .3gp".split()
)
# Containers only: FFmpeg's playlist formats would open whatever files and addresses they list.
_AV_FORMATS = (
    "mov,matroska,aac,avi,asf,amr,mpegts,mpeg,flv,ogg,mp3,flac,wav,w64,aiff,caf,nistsphere"
)


def is_audio_name(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")


def open_recording(path: PathLike, channel: int | None = None) -> Recording:
    """The file as a `Recording`. Its content decides how it is read, not its name."""
    path = Path(path)
    with _open(path) as file:
        if not file.read(1):
            raise InputError(f"{path}: is empty.")
        file.seek(0)
        try:
            with soundfile.SoundFile(_with_true_length(file), closefd=False) as sound:
                rate, channels = sound.samplerate, sound.channels
                # libsndfile stops at a length that it guesses where these two do not state one.
                trusted = sound.format != "MP3" and 0 < sound.frames < 2**62
        except soundfile.SoundFileError:
            trusted = False
    return _SoundFile(path, rate, channels, channel) if trusted else _AvFile(path, channel)


def read_audio(path: PathLike, rate: int | None = None) -> tuple[np.ndarray, int]:
    """The whole file as float32 mono, resampled to `rate` if given, and its rate."""
    recording = open_recording(path)
    rate = rate or recording.rate
    return resample(recording.read(), recording.rate, rate), rate


def _open(path: Path) -> BinaryIO:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a pipe, not a regular file.")
        # From a descriptor, so that soundfile cannot guess a format from the name.
        return os.fdopen(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb", 0)
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file.") from error
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {first_line(error)}.") from error


class _SoundFile(Recording):
    def __init__(self, path: Path, rate: int, channels: int, channel: int | None) -> None:
        super().__init__(str(path), rate, channels, channel)
        self._path = path

    def _channel_blocks(self) -> Iterator[np.ndarray]:
        try:
            with (
                _open(self._path) as file,
                soundfile.SoundFile(_with_true_length(file), closefd=False) as sound,
            ):
                while len(block := sound.read(BLOCK_SAMPLES, "float32", always_2d=True)):
                    yield block
        except soundfile.SoundFileError as error:
            cause = getattr(error, "error_string", first_line(error)).rstrip(".")
            raise InputError(f"{self.name}: is truncated or damaged ({cause}).") from error


class _AvFile(Recording):
    def __init__(self, path: Path, channel: int | None) -> None:
        self._path, self._stated_seconds = path, 0.0
        frames = self._frames()
        first = next(frames, None)
        frames.close()
        if first is None:
            raise InputError(f"{path}: is empty: it holds no samples.")
        super().__init__(str(path), first.sample_rate, len(first.layout.channels), channel)

    def _frames(self) -> Any:
        import av  # Takes a tenth of a second, which most files do not need.

        options = {"format_whitelist": _AV_FORMATS, "protocol_whitelist": "none"}
        started = False
        try:
            with (
                _open(self._path) as file,
                av.open(file, "r", container_options=options, metadata_errors="ignore") as media,
            ):
                if not media.streams.audio:
                    raise InputError(f"{self._path}: has no sound track.")
                stream = media.streams.audio[0]
                if "mov" in media.format.name and stream.duration:
                    self._stated_seconds = float(stream.duration * stream.time_base)
                for packet in media.demux(stream):
                    try:
                        frames = packet.decode()
                    except av.InvalidDataError:
                        if not started:
                            raise
                        # Tags between joined files look like this too, so it is no reason to stop.
                        warnings.warn(f"{self._path}: skipped damaged data.", stacklevel=2)
                        continue
                    started = started or bool(frames)
                    yield from frames
        except (av.FFmpegError, OSError) as error:
            cause = "is truncated or damaged" if started else "is not audio in a known format"
            raise InputError(f"{self._path}: {cause} ({first_line(error)}).") from error

    def _channel_blocks(self) -> Iterator[np.ndarray]:
        pending: list[np.ndarray] = []
        total = 0
        for frame in self._frames():
            if (frame.sample_rate, len(frame.layout.channels)) != (self.rate, self.channels):
                raise InputError(
                    f"{self.name}: changes its rate or channels midway. Convert it to WAV first."
                )
            if len(pending) * frame.samples >= BLOCK_SAMPLES:
                yield np.concatenate(pending)
                pending = []
            pending.append(_samples_of(frame, self.channels))
            total += frame.samples
        # AAC fills up its last frame, and only the container knows the true length.
        filler = total - round(self._stated_seconds * self.rate)
        if 0 < filler < len(pending[-1]):
            pending[-1] = pending[-1][:-filler]
        yield np.concatenate(pending)


def _samples_of(frame: Any, channels: int) -> np.ndarray:
    samples = frame.to_ndarray()
    return to_float(samples.T if frame.format.is_planar else samples.reshape(-1, channels))


def _with_true_length(file: BinaryIO) -> Any:
    """What libsndfile should read: mended, if a WAV header claims too little, as after a crash."""
    size = os.fstat(file.fileno()).st_size
    header = file.read(12)
    position = 12
    while header[:4] == b"RIFF" and header[8:] == b"WAVE" and position + 8 <= size:
        file.seek(position)
        tag, length = struct.unpack("<4sI", file.read(8))
        end = position + 8 + length
        if tag == b"data":
            if not _chunks_follow(file, end, size) and not _chunks_follow(file, end + 1, size):
                true_length = struct.pack("<I", min(size - position - 8, 0xFFFFFFFF))
                return _Patched(file, position + 4, true_length)
            break
        position = end + length % 2
    file.seek(0)
    return file.fileno()  # Read by libsndfile itself, so Ctrl-C cannot be lost in a callback.


def _chunks_follow(file: BinaryIO, position: int, size: int) -> bool:
    """Whether the bytes from `position` are metadata, or nothing, rather than more audio."""
    if position + 8 > size:
        return True
    file.seek(position)
    tag, length = struct.unpack("<4sI", file.read(8))
    is_id3 = tag[:3] in (b"ID3", b"TAG")
    return is_id3 or (all(32 <= byte < 127 for byte in tag) and position + 8 + length <= size + 1)


class _Patched(io.RawIOBase):
    """A read-only view of a file with a few bytes replaced."""

    def __init__(self, file: BinaryIO, offset: int, patch: bytes) -> None:
        self._file, self._offset, self._patch = file, offset, patch
        file.seek(0)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def readinto(self, buffer: Any) -> int:
        start = self._file.tell()
        data = bytearray(self._file.read(len(buffer)))
        for index, byte in enumerate(self._patch, self._offset - start):
            if 0 <= index < len(data):
                data[index] = byte
        buffer[: len(data)] = bytes(data)
        return len(data)
