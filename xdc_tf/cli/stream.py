"""`xdc stream`: raw samples from standard input, and tracks or turns to standard output."""

import functools
import os
import sys
import warnings
from collections.abc import Iterator

import numpy as np

from xdc_tf.cli.loading import load_separator, most_speakers
from xdc_tf.cli.program import Flags
from xdc_tf.people import Turn, format_rttm
from xdc_tf.separation.speakers import require_bounds
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.system.errors import InputError, XdcError, first_line

_TYPES = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4"}
_FILE_MARKS = (b"RIFF", b"RF64", b"fLaC", b"OggS", b"FORM")
_READ_BYTES = 1 << 14


def run(program: Flags, _: list[str]) -> None:
    program.require("rate")
    if sys.stdin.isatty() or (sys.stdout.isatty() and not program.rttm):
        raise InputError("stream reads raw samples from a pipe and writes them to one. See --help.")
    if (program.channel or 1) > program.input_channels:
        raise InputError(f"--channel={program.channel} is beyond --input_channels.")
    kind, count, most = np.dtype(_TYPES[program.pcm]), program.num_speakers, most_speakers(program)
    require_bounds(count, None, most)
    if program.rttm:
        most = count if isinstance(count, int) else most
        turns = load_separator(program).stream_turns(program.rate, most, program.latency)
        for samples in _blocks(program, kind):
            _write_turns(turns.push(samples))
        return _write_turns(turns.flush())
    if program.was_typed("speaker_model") and program.speaker_model != BUNDLED:
        warnings.warn("--speaker_model has no effect on stream without --rttm.", stacklevel=1)
    separator = load_separator(program)
    if count is None and most and most < separator.max_speakers:
        count = most
    stream = separator.stream(program.rate, count, program.latency)
    for samples in _blocks(program, kind):
        _write(stream.push(samples), kind)
    _write(stream.flush(), kind)


def _blocks(program: Flags, kind: np.dtype) -> Iterator[np.ndarray]:
    chosen = program.channel - 1 if program.channel else slice(None)
    held, is_first, frame_bytes = b"", True, kind.itemsize * program.input_channels
    for data in iter(functools.partial(os.read, sys.stdin.fileno(), _READ_BYTES), b""):
        if is_first and data.startswith(_FILE_MARKS):
            raise InputError(
                "Standard input is an audio file, not raw samples. Use `xdc separate -`, or "
                "`arecord -t raw`, or `ffmpeg -f s16le`."
            )
        held, is_first = held + data, False
        whole = len(held) // frame_bytes * frame_bytes
        yield np.frombuffer(held[:whole], kind).reshape(-1, program.input_channels)[:, chosen]
        held = held[whole:]
    if held:
        warnings.warn(
            "The input ended inside a sample; check --pcm and --input_channels.", stacklevel=1
        )


def _write_turns(turns: list[Turn]) -> None:
    if turns:
        _send(format_rttm(turns, "stream").encode())


def _write(tracks: np.ndarray, kind: np.dtype) -> None:
    if kind.kind == "i":
        limits = np.iinfo(kind)
        tracks = np.rint(tracks.astype(np.float64) * -limits.min)
        if ((tracks < limits.min) | (tracks > limits.max)).any():
            warnings.warn(
                "A track passed full scale and was clipped; f32le does not.", stacklevel=1
            )
        tracks = np.clip(tracks, limits.min, limits.max)
    _send(tracks.T.astype(kind).tobytes())


def _send(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise XdcError(f"Standard output cannot be written: {first_line(error)}.") from error
