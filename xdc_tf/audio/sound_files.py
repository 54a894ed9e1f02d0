"""Reads WAV, FLAC, Ogg and their kin with libsndfile."""

import struct
import warnings
from collections.abc import Iterator
from typing import Any

import soundfile

from xdc_tf.audio.byte_ranges import View, read_at, size_of
from xdc_tf.audio.channels import Layout
from xdc_tf.audio.recording import BLOCK_SAMPLES, Piece
from xdc_tf.system.errors import InputError, first_line

_LONGEST_CHUNK = 0xFFFFFFFF
_WITHOUT_FRAMING = {"PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"}
_MP3_IN_WAV = b"\x55\0"
# By the number of channels, as the specifications of FLAC and Vorbis fix them. Opus follows Vorbis.
_FIXED_LAYOUTS = {
    "FLAC": {
        3: "FL FR FC",
        5: "FL FR FC BL BR",
        6: "FL FR FC LFE BL BR",
        7: "FL FR FC LFE BC SL SR",
        8: "FL FR FC LFE BL BR SL SR",
    },
    "OGG": {
        3: "FL FC FR",
        5: "FL FC FR BL BR",
        6: "FL FC FR BL BR LFE",
        7: "FL FC FR SL SR BC LFE",
        8: "FL FC FR SL SR BL BR LFE",
    },
}
_STATED_LAYOUTS = ("WAVEX", "RF64", "W64", "CAF", "AIFF")


def is_sound_file(file: Any) -> bool:
    """Whether libsndfile reads all of it."""
    head = read_at(file, 0, 22).ljust(22, b"\0")
    # It guesses an MP3's length and stops there, and its decoder prints warnings of its own.
    is_mpeg = head[:3] == b"ID3" or (head[0] == 0xFF and head[1] >= 0xE0)
    if is_mpeg or (head[:4], head[20:]) == (b"RIFF", _MP3_IN_WAV):
        return False
    try:
        with _opened(file, "") as sound:
            return sound.format != "MP3" and 0 < sound.frames < 2**62
    except soundfile.SoundFileError:
        return False


def sound_pieces(file: Any, name: str) -> Iterator[Piece]:
    try:
        layout = _layout_of(file)
        with _opened(file, name) as sound:
            while len(block := sound.read(BLOCK_SAMPLES, "float32", always_2d=True)):
                yield Piece(block, sound.samplerate, layout)
    except soundfile.SoundFileError as error:
        cause = getattr(error, "error_string", first_line(error)).rstrip(".")
        raise InputError(f"{name}: is truncated or damaged ({cause}).") from error


def _layout_of(file: Any) -> Layout:
    with _opened(file, "") as sound:
        kind, channels = sound.format, sound.channels
    if kind in _STATED_LAYOUTS and channels > 2:
        from xdc_tf.audio.media import stated_layout  # soundfile does not pass it on.

        return stated_layout(file)
    return _FIXED_LAYOUTS.get(kind, {}).get(channels, "").split()


def _opened(file: Any, name: str) -> soundfile.SoundFile:
    """With a WAV header mended if it claims too little: after a crash, or beyond 4 GiB."""
    size, start = size_of(file), _start_of_understated_data(file)
    if start is None:
        file.seek(0)
        # A descriptor is read by libsndfile itself, so Ctrl-C cannot be lost in a callback.
        return soundfile.SoundFile(file if isinstance(file, View) else file.fileno(), closefd=False)
    length = struct.pack("<I", min(size - start, _LONGEST_CHUNK))
    sound = soundfile.SoundFile(View(file, range(size), start - 4, length))
    if size - start <= _LONGEST_CHUNK:
        return sound
    if sound.subtype not in _WITHOUT_FRAMING:
        if name:
            warnings.warn(f"{name}: only its first 4 GiB can be read.", stacklevel=2)
        return sound
    with sound:
        layout = (sound.samplerate, sound.channels, sound.subtype, "LITTLE", "RAW")
    return soundfile.SoundFile(View(file, range(start, size)), "r", *layout)


def _start_of_understated_data(file: Any) -> int | None:
    size, header, position = size_of(file), read_at(file, 0, 12), 12
    while header[:4] == b"RIFF" and header[8:] == b"WAVE" and position + 8 <= size:
        tag, length = struct.unpack("<4sI", read_at(file, position, 8))
        end = position + 8 + length
        if tag == b"data":
            is_true = _chunks_follow(file, end, size) or _chunks_follow(file, end + 1, size)
            return None if is_true else position + 8
        position = end + length % 2
    return None


def _chunks_follow(file: Any, position: int, size: int) -> bool:
    """Whether the bytes from `position` are metadata, or nothing, rather than more audio."""
    if position + 8 > size:
        return True
    tag, length = struct.unpack("<4sI", read_at(file, position, 8))
    is_id3 = tag[:3] in (b"ID3", b"TAG")
    # In a file beyond 4 GiB, any length fits, so four samples that look like a tag prove little.
    fits = position + 8 + length <= size + 1
    is_tag = is_id3 or (all(32 <= byte < 127 for byte in tag) and fits)
    return is_tag and size - position < _LONGEST_CHUNK
