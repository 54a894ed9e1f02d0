"""Opens audio files: with libsndfile where it can, and through PyAV for MP3, AAC and video."""

import contextlib
import functools
import itertools
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from pathlib import Path, PurePath
from typing import IO, Any

import numpy as np

from xdc_tf.audio.byte_ranges import View, joined_parts, open_bytes, size_of
from xdc_tf.audio.channels import Layout, mix_by_layout
from xdc_tf.audio.recording import BLOCK_SAMPLES, Part, Piece, Recording
from xdc_tf.audio.resampling import resample, resample_stream
from xdc_tf.audio.sound_files import is_sound_file, sound_pieces
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike
from xdc_tf.system.progress import pulse

__all__ = ["open_recording", "read_audio"]

AUDIO_SUFFIXES = frozenset(
    ".wav .wave .rf64 .w64 .bwf .flac .mp3 .ogg .oga .opus .aif .aiff .aifc .nist .sph .wv1 .au "
    ".snd .caf .voc .m4a .m4b .aac .ac3 .wma .amr .awb .mka .mp4 .m4v .mov .mkv .webm .avi .3gp "
    ".3ga .mts .m2ts .ts .mpg .mpeg .flv .wmv .ogv".split()
)


#: A file's path, its content, or the file itself, open for reading bytes.
AudioFile = PathLike | bytes | bytearray | memoryview | IO[bytes]


def is_audio_file(source: object) -> bool:
    kinds = str | os.PathLike | bytes | bytearray | memoryview
    return isinstance(source, kinds) or hasattr(source, "read")


def is_audio_name(path: PurePath) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")


def open_recording(
    path: AudioFile, channel: int | None = None, sound_track: int | None = None
) -> Recording:
    """The file as a `Recording`. Its content decides how it is read, not its name.

    Args:
        path: Or the file's bytes, or the file opened in binary mode. That is read from its start
            and stays open; if it cannot seek, the rest of it is read into memory.
        channel, sound_track: Counted from 1. By default all channels of the track that the file
            marks as its default are mixed down.
    """
    return _File(path, channel, sound_track)


def read_audio(path: AudioFile, rate: int | None = None) -> tuple[np.ndarray, int]:
    """The whole file as float32 mono, resampled to `rate` if given, and its rate."""
    recording = open_recording(path)
    rate = rate or recording.rate
    return resample(recording.read(), recording.rate, rate), rate


class _File(Recording):
    """Has the rate and the channels that it begins with; any later part is converted to them."""

    _opened: Callable[[], contextlib.AbstractContextManager[Any]]

    def __init__(self, source: AudioFile, channel: int | None, sound_track: int | None) -> None:
        if isinstance(source, str | os.PathLike):
            self.name, self._opened = str(Path(source)), functools.partial(open_bytes, Path(source))
        else:
            from xdc_tf.audio.held_files import HeldFile

            held = HeldFile(source)
            self.name, self._opened = held.name, held.opened
        self._sound_track = sound_track
        with self._opened() as file:
            if not size_of(file):
                raise InputError(f"{self.name}: is empty.")
            self._parts = joined_parts(file)
        with contextlib.closing(self._pieces()) as pieces:
            first = next(pieces, None)
        if first is None:
            raise InputError(f"{self.name}: is empty: it holds no samples.")
        super().__init__(self.name, first.rate, first.samples.shape[1], channel, first.layout)
        self.part = Part(channel=channel, sound_track=sound_track)

    def _pieces(self) -> Generator[Piece, None, None]:
        with self._opened() as whole:
            for part in self._parts:
                file = whole if len(self._parts) == 1 else View(whole, part)
                if self._sound_track in (None, 1) and is_sound_file(file):
                    yield from sound_pieces(file, self.name)
                else:
                    from xdc_tf.audio.media import media_pieces  # PyAV is slow to import.

                    yield from media_pieces(file, self.name, self._sound_track)

    def channel_blocks(self) -> Iterator[np.ndarray]:
        for rate, pieces in itertools.groupby(self._pieces(), lambda piece: piece.rate):
            blocks = _gathered(self._with_own_channels(own.samples, own.layout) for own in pieces)
            for block in resample_stream(blocks, rate, self.rate):
                pulse()
                yield block

    def _with_own_channels(self, samples: np.ndarray, layout: Layout) -> np.ndarray:
        if samples.shape[1] != self.channels:
            mono = samples @ np.array(mix_by_layout(layout, samples.shape[1]), np.float32)
            samples = np.repeat(mono[:, None], self.channels, 1)
        return samples.astype(np.float32, copy=False)


def _gathered(pieces: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """A codec's short frames as blocks that are worth a pass through NumPy."""
    pending, samples = [], 0
    for piece in pieces:
        pending.append(piece)
        samples += len(piece)
        if samples >= BLOCK_SAMPLES:
            yield np.concatenate(pending) if len(pending) > 1 else piece
            pending, samples = [], 0
    if pending:
        yield np.concatenate(pending)
