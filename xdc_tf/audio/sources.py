"""Opens a part of a recording, in whatever form a program holds it."""

import itertools

import numpy as np

from xdc_tf.audio.reading import AudioFile, is_audio_file, open_recording
from xdc_tf.audio.recording import ArrayRecording, Excerpt, Part, Recording
from xdc_tf.system.errors import InputError

#: A file in any form, a pair of a waveform and its rate, or a recording that is open already.
Source = AudioFile | tuple[np.ndarray, int] | Recording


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
    elif not isinstance(source, tuple) and is_audio_file(source):
        whole = open_recording(source, part.channel, part.sound_track)
    else:
        raise InputError(
            "A recording is a path, a file's bytes, an open binary file, or a pair (waveform, "
            f"rate). Received: a {type(source).__name__}."
        )
    if part.start or part.duration is not None:
        return Excerpt(whole, part.start, part.duration)
    return whole


def is_longer_than(recording: Recording, seconds: float) -> bool:
    """Reads no more than it must."""
    lengths = itertools.accumulate(map(len, recording.channel_blocks()))
    return any(samples > seconds * recording.rate for samples in lengths)
