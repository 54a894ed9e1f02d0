"""`xdc stream`: raw samples from standard input, a channel for each speaker to standard output."""

import functools
import os
import sys
import warnings

import numpy as np

from xdc_tf.cli.loading import load_separator
from xdc_tf.cli.program import Flags
from xdc_tf.system.errors import InputError, XdcError, first_line

_TYPES = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4"}
_FILE_MARKS = (b"RIFF", b"RF64", b"fLaC", b"OggS", b"FORM")
_READ_BYTES = 1 << 14


def run(program: Flags, _: list[str]) -> None:
    program.require("rate")
    if sys.stdin.isatty() or sys.stdout.isatty():
        raise InputError("stream reads raw samples from a pipe and writes them to one. See --help.")
    if program.rttm:
        raise InputError("--rttm does not apply to stream.")
    if (program.channel or 1) > program.input_channels:
        raise InputError(f"--channel={program.channel} is beyond --input_channels.")
    chosen = program.channel - 1 if program.channel else slice(None)
    stream = load_separator(program).stream(program.rate, program.num_speakers, program.latency)
    kind, held, is_first = np.dtype(_TYPES[program.pcm]), b"", True
    frame_bytes = kind.itemsize * program.input_channels
    for data in iter(functools.partial(os.read, sys.stdin.fileno(), _READ_BYTES), b""):
        if is_first and data.startswith(_FILE_MARKS):
            raise InputError(
                "Standard input is an audio file, not raw samples. Use `xdc separate -`, or "
                "`arecord -t raw`, or `ffmpeg -f s16le`."
            )
        held, is_first = held + data, False
        whole = len(held) // frame_bytes * frame_bytes
        samples = np.frombuffer(held[:whole], kind).reshape(-1, program.input_channels)
        held = held[whole:]
        _write(stream.push(samples[:, chosen]), kind)
    _write(stream.flush(), kind)
    if held:
        warnings.warn(
            "The input ended inside a sample; check --pcm and --input_channels.", stacklevel=1
        )


def _write(tracks: np.ndarray, kind: np.dtype) -> None:
    if kind.kind == "i":
        limits = np.iinfo(kind)
        tracks = np.rint(tracks.astype(np.float64) * -limits.min)
        if ((tracks < limits.min) | (tracks > limits.max)).any():
            warnings.warn(
                "A track passed full scale and was clipped; f32le does not.", stacklevel=1
            )
        tracks = np.clip(tracks, limits.min, limits.max)
    try:
        sys.stdout.buffer.write(tracks.T.astype(kind).tobytes())
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise XdcError(f"Standard output cannot be written: {first_line(error)}.") from error
