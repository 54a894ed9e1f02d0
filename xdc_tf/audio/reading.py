"""Opens audio files: with libsndfile where it can, and through PyAV for MP3, AAC and video."""

import contextlib
import itertools
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

import numpy as np

from xdc_tf.audio.byte_ranges import View, joined_parts, open_bytes, size_of
from xdc_tf.audio.recording import BLOCK_SAMPLES, Part, Recording
from xdc_tf.audio.resampling import resample, resample_stream
from xdc_tf.audio.sound_files import is_sound_file, sound_pieces
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

__all__ = ["open_recording", "read_audio"]

AUDIO_SUFFIXES = frozenset(
    ".wav .wave .rf64 .w64 .bwf .flac .mp3 .ogg .oga .opus .aif .aiff .aifc .nist .sph .wv1 .au "
    ".snd .caf .voc .m4a .m4b .aac .ac3 .wma .amr .awb .mka .mp4 .m4v .mov .mkv .webm .avi .3gp "
    ".3ga .mts .m2ts .ts .mpg .mpeg .flv .wmv .ogv".split()
)


def is_audio_name(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")


def open_recording(
    path: PathLike, channel: int | None = None, sound_track: int | None = None
) -> Recording:
    """The file as a `Recording`. Its content decides how it is read, not its name.

    Args:
        channel, sound_track: Counted from 1. By default the mean of the channels of the track that
            the file marks as its default.
    """
    return _File(Path(path), channel, sound_track)


def read_audio(path: PathLike, rate: int | None = None) -> tuple[np.ndarray, int]:
    """The whole file as float32 mono, resampled to `rate` if given, and its rate."""
    recording = open_recording(path)
    rate = rate or recording.rate
    return resample(recording.read(), recording.rate, rate), rate


class _File(Recording):
    """Has the rate and the channels that it begins with; any later part is converted to them."""

    def __init__(self, path: Path, channel: int | None, sound_track: int | None) -> None:
        self._path, self._sound_track = path, sound_track
        with open_bytes(path) as file:
            if not size_of(file):
                raise InputError(f"{path}: is empty.")
            self._parts = joined_parts(file)
        with contextlib.closing(self._pieces()) as pieces:
            first = next(pieces, None)
        if first is None:
            raise InputError(f"{path}: is empty: it holds no samples.")
        super().__init__(str(path), first[1], first[0].shape[1], channel)
        self.part = Part(channel=channel, sound_track=sound_track)

    def _pieces(self) -> Generator[tuple[np.ndarray, int], None, None]:
        with open_bytes(self._path) as whole:
            for part in self._parts:
                file = whole if len(self._parts) == 1 else View(whole, part)
                if self._sound_track in (None, 1) and is_sound_file(file):
                    yield from sound_pieces(file, str(self._path))
                else:
                    from xdc_tf.audio.media import media_pieces  # PyAV is slow to import.

                    yield from media_pieces(file, str(self._path), self._sound_track)

    def _channel_blocks(self) -> Iterator[np.ndarray]:
        for rate, pieces in itertools.groupby(self._pieces(), lambda piece: piece[1]):
            blocks = _gathered(self._with_own_channels(samples) for samples, _ in pieces)
            yield from resample_stream(blocks, rate, self.rate)

    def _with_own_channels(self, samples: np.ndarray) -> np.ndarray:
        if samples.shape[1] != self.channels:
            samples = np.repeat(samples.mean(1, keepdims=True), self.channels, 1)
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
