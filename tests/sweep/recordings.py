"""The kinds of file that people bring, each made from a talk."""

import dataclasses
from pathlib import Path

import av
import numpy as np

from tests.sweep.talks import RATE
from xdc_tf.audio.resampling import resample

_PICTURES_A_SECOND = 4


@dataclasses.dataclass(frozen=True)
class Kind:
    suffix: str
    codec: str
    rate: int
    layout: str
    is_video: bool = False


KINDS = {
    "m4a": Kind(".m4a", "aac", 48000, "stereo"),
    "mp3": Kind(".mp3", "libmp3lame", 44100, "mono"),
    "video": Kind(".mp4", "aac", 44100, "stereo", is_video=True),
    "call": Kind(".wav", "pcm_mulaw", 8000, "mono"),
    "surround": Kind(".mkv", "ac3", 48000, "5.1(side)"),
}


def channels_of(talk, kind):
    """`[channels, samples]` at the kind's rate."""
    voices = np.array([resample(voice, RATE, kind.rate) for voice in talk.voices], np.float32)
    if kind.layout == "mono":
        return voices.sum(0, keepdims=True)
    left = np.linspace(0.7, 0.3, len(voices), dtype=np.float32)
    sides = np.array([left @ voices, (1 - left) @ voices])
    if kind.layout == "stereo":
        return sides
    time = np.arange(voices.shape[1]) / kind.rate
    bass = 0.05 * np.sin(2 * np.pi * 50 * time)
    behind = np.random.default_rng(0).normal(0, 2e-3, sides.shape)
    return np.vstack([0.2 * sides, voices.sum(0), bass, behind]).astype(np.float32)


def write_recording(stem, talk, kind):
    """Gives the path. A video has a second sound track, which is the first played backwards."""
    path, channels = Path(stem).with_suffix(kind.suffix), channels_of(talk, kind)
    sounds = [channels, channels[:, ::-1]] if kind.is_video else [channels]
    with av.open(str(path), "w") as container:
        streams = [container.add_stream(kind.codec, kind.rate, layout=kind.layout) for _ in sounds]
        if kind.is_video:
            _add_picture(container, channels.shape[1] / kind.rate)
        for stream, sound in zip(streams, sounds, strict=True):
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound), "fltp", kind.layout)
            frame.sample_rate, frame.pts = kind.rate, 0
            container.mux([*stream.encode(frame), *stream.encode()])
    return path


def _add_picture(container, seconds):
    stream = container.add_stream("mpeg4", _PICTURES_A_SECOND, width=64, height=48)
    for number in range(round(seconds * _PICTURES_A_SECOND)):
        grey = np.full((48, 64, 3), number % 256, np.uint8)
        container.mux(stream.encode(av.VideoFrame.from_ndarray(grey, "rgb24")))
    container.mux(stream.encode())
