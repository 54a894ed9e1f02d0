"""Opens a part of a recording, in whatever form a program holds it."""

import itertools
import os

import numpy as np

from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.recording import ArrayRecording, Excerpt, Part, Recording
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

#: A file's path, a pair of a waveform and its rate, or a recording that is open already.
Source = PathLike | tuple[np.ndarray, int] | Recording


def open_part(source: Source, part: Part) -> Recording:
    if isinstance(source, Recording):
        if source.part == part or part == Part():
            return source
        if source.part != Part(channel=part.channel, sound_track=part.sound_track):
            raise InputError(
                f"{source.name}: is open already, at another part or channel. Give its path."
            )
        whole = source
    elif isinstance(source, tuple) and len(source) == 2:
        whole = ArrayRecording(*source, part.channel)
    elif isinstance(source, str | os.PathLike):
        whole = open_recording(source, part.channel, part.sound_track)
    else:
        raise InputError(
            "A recording is a path, or a pair (waveform, rate). Received: a "
            f"{type(source).__name__}."
        )
    if part.start or part.duration is not None:
        return Excerpt(whole, part.start, part.duration)
    return whole


def is_longer_than(recording: Recording, seconds: float) -> bool:
    """Reads no more than it must."""
    lengths = itertools.accumulate(map(len, recording.blocks()))
    return any(samples > seconds * recording.rate for samples in lengths)
