"""Writes tracks block by block, each with a tag by which it is known for one."""

import contextlib
import os
import struct
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from xdc_tf.audio.recording import BLOCK_SAMPLES
from xdc_tf.system.errors import InputError, require_finite
from xdc_tf.system.local_files import written_together

#: The ending of each format's files, and the bits of its whole numbers.
FORMATS = {
    "float": (".wav", 0),
    "wav16": (".wav", 16),
    "wav24": (".wav", 24),
    "flac16": (".flac", 16),
    "flac24": (".flac", 24),
}
_TAG = "A track that xdc_tf separated"
_TAG_WITHIN_BYTES = 512
_WAV_LIMIT_BYTES = 2**32 - 1024
_IEEE_FLOAT, _SEE_DS64 = 3, 0xFFFFFFFF
_FAINT_STEPS = 100  # With a peak of fewer, the rounding is less than 40 dB below it.


def suffix_of(audio_format: str) -> str:
    if audio_format not in FORMATS:
        raise InputError(
            f"The format must be one of {', '.join(FORMATS)}. Received: {audio_format!r}."
        )
    return FORMATS[audio_format][0]


def is_track(file: IO[bytes]) -> bool:
    start = file.read(_TAG_WITHIN_BYTES)
    return start[:4] in (b"RIFF", b"RF64", b"fLaC") and _TAG.encode() in start


def write_tracks(
    paths: Sequence[Path],
    blocks: Iterable[np.ndarray],
    rate: int,
    samples: int,
    audio_format: str = "float",
) -> None:
    """Writes row `i` of each `[tracks, samples]` block to `paths[i]`; WAV as RF64 above 4 GiB.

    Args:
        audio_format: One of `FORMATS`. Floats neither clip nor bury a faint recording. If whole
            numbers would clip, all the tracks are turned down alike, with a warning.
    """
    with written_together(paths) as drafts:
        peak = _write_floats(drafts, blocks, rate, samples)
        if bits := FORMATS[audio_format][1]:
            gain = _gain(peak, bits, paths[0].name)
            for draft in drafts:
                _round_off(draft, suffix_of(audio_format), bits, gain)


def _write_floats(
    paths: list[Path], blocks: Iterable[np.ndarray], rate: int, samples: int
) -> float:
    """Gives the peak. Written here because libsndfile calls a full disk only a "system error"."""
    peak = 0.0
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        for file in files:
            file.write(_header(rate, samples))
        for block in blocks:
            extremes = np.array([block.max(initial=0), -block.min(initial=0)])
            require_finite("separation", extremes)
            peak = max(peak, *extremes)
            for file, track in zip(files, block, strict=True):
                file.write(np.ascontiguousarray(track, "<f4").data)
        for file in files:
            file.flush()
            os.fsync(file.fileno())
    return float(peak)


def _gain(peak: float, bits: int, name: str) -> float:
    steps = 2 ** (bits - 1)
    if 0 < peak * steps < _FAINT_STEPS:
        warnings.warn(f"{name}: is too faint for {bits} bits; floats would keep it.", stacklevel=3)
    if peak <= 1:
        return 1.0
    warnings.warn(
        f"{name}: this and its other tracks were turned down by {20 * np.log10(peak):.2f} dB, so "
        "that none clips.",
        stacklevel=3,
    )
    return 1 / peak


def _round_off(path: Path, suffix: str, bits: int, gain: float) -> None:
    """Replaces a file of floats by one of whole numbers."""
    steps = 2 ** (bits - 1)
    try:
        with (
            written_together([path]) as (draft,),
            # By descriptors: libsndfile takes a name as bytes, which Windows reads in another code.
            path.open("rb") as source,
            draft.open("w+b") as target,
            soundfile.SoundFile(source.fileno(), closefd=False) as floats,
        ):
            wav = "WAV" if floats.frames * bits // 8 < _WAV_LIMIT_BYTES else "RF64"
            layout = (
                floats.samplerate,
                1,
                f"PCM_{bits}",
                None,
                wav if suffix == ".wav" else "FLAC",
            )
            with soundfile.SoundFile(target.fileno(), "w", *layout, closefd=False) as whole:
                whole.comment = _TAG
                for block in floats.blocks(BLOCK_SAMPLES):
                    rounded = np.clip(np.rint(block * gain * steps), -steps, steps - 1)
                    whole.write(rounded.astype(np.int32) << (32 - bits))
    except soundfile.SoundFileError as error:
        raise OSError(getattr(error, "error_string", "is the disk full?")) from error


def _header(rate: int, samples: int) -> bytes:
    size = 4 * samples
    layout = struct.pack("<4sIHHIIHHH", b"fmt ", 18, _IEEE_FLOAT, 1, rate, 4 * rate, 4, 32, 0)
    comment = struct.pack("<4sI30s", b"ICMT", 30, _TAG.encode())
    layout += struct.pack("<4sI4s", b"LIST", 4 + len(comment), b"INFO") + comment
    if size < _WAV_LIMIT_BYTES:
        chunks = layout + struct.pack("<4sII4sI", b"fact", 4, samples, b"data", size)
        return struct.pack("<4sI4s", b"RIFF", 4 + len(chunks) + size, b"WAVE") + chunks
    sizes = struct.pack("<4sIQQQI", b"ds64", 28, 48 + len(layout) + size, size, samples, 0)
    chunks = sizes + layout + struct.pack("<4sI", b"data", _SEE_DS64)
    return struct.pack("<4sI4s", b"RF64", _SEE_DS64, b"WAVE") + chunks
