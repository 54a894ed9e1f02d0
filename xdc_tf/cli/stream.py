"""`xdc stream`: raw samples from standard input, and tracks or turns to standard output."""

import functools
import itertools
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from xdc_tf.audio.file_marks import is_file_start
from xdc_tf.cli.loading import load_separator, most_speakers
from xdc_tf.cli.program import Flags
from xdc_tf.people import Turn, format_rttm
from xdc_tf.people.counting import require_bounds
from xdc_tf.separation import Stream, TurnStream
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.system.signals import interrupts_held

_TYPES = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4"}
_PROBED_BYTES = 1 << 12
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
        return _run(turns, _write_turns, _blocks(program, kind))
    for name in ("speaker_model", "speech_detector"):
        if program.was_typed(name) and getattr(program, name) != BUNDLED:
            warnings.warn(f"--{name} has no effect on stream without --rttm.", stacklevel=1)
    separator = load_separator(program)
    if count is None and most and most < separator.max_speakers:
        count = most
    stream = separator.stream(program.rate, count, program.latency)
    _run(stream, functools.partial(_write, kind=kind), _blocks(program, kind))


def _run(
    stream: Stream | TurnStream, write: Callable[[Any], None], blocks: Iterator[np.ndarray]
) -> None:
    """Ctrl-C is how a microphone's stream ends, so what is still held is written then too."""
    try:
        for samples in blocks:
            with interrupts_held():
                write(stream.push(samples))
    except KeyboardInterrupt:
        write(stream.flush())
        raise
    write(stream.flush())


def _blocks(program: Flags, kind: np.dtype) -> Iterator[np.ndarray]:
    chosen = program.channel - 1 if program.channel else slice(None)
    held, frame_bytes = b"", kind.itemsize * program.input_channels
    start = sys.stdin.buffer.read(_PROBED_BYTES)
    if is_file_start(start):
        raise InputError(
            "Standard input is an audio file, not raw samples. Use `xdc separate -`, or "
            "`arecord -t raw`, or `ffmpeg -f s16le`."
        )
    rest = iter(functools.partial(sys.stdin.buffer.read1, _READ_BYTES), b"")  # type: ignore[union-attr]
    for data in itertools.chain([start], rest):
        held += data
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
