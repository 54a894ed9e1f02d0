"""Conversations with known turns, from real speech if there is any and else from eSpeak's."""

import dataclasses
import functools
import itertools
import os
from pathlib import Path

import numpy as np

from tests.support import speak
from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.resampling import resample

RATE = 16000
_READERS = ("1688", "1998", "2414", "3080")
_SYNTHETIC_VOICES = (("en-us+m2", 55), ("en-us+f3", 95), ("en-us+klatt3", 15), ("en-us+f5", 65))
_TEXT = (
    "The early train leaves the harbour at seven in the morning so please remember to water my "
    "lemon tree while I am away as nobody knew where the yellow wagon had been all winter"
)
_LONGEST_TURN, _OVERLAP, _SILENT_END = 4.0, 0.4, 0.25  # Seconds.


@dataclasses.dataclass(frozen=True)
class Talk:
    """`voices` is `[people, samples]`, and a turn is `(person, start, end)` in seconds."""

    voices: np.ndarray
    turns: list[tuple[int, float, float]]


@functools.cache
def speech_of(person):
    """At least six seconds at `RATE`, with sound above 4 kHz."""
    if folder := os.environ.get("XDC_SPEECH_DIR"):
        paths = sorted(Path(folder, "wideband/librispeech/valid", _READERS[person]).iterdir())
        sound = np.concatenate([read_audio(path, RATE)[0][RATE // 2 :] for path in paths[:4]])
    else:
        sound = resample(speak(*_SYNTHETIC_VOICES[person], _TEXT), 8000, RATE)
        # These voices end at 4 kHz. Hiss that follows their level stands in for consonants.
        sound = sound + 0.1 * np.abs(sound) * np.random.default_rng(person).normal(size=len(sound))
    return (0.04 * sound / sound.std()).astype(np.float32)


def talk_of(people, seconds):
    """They take turns that overlap a little. The last is cut off, as when a line drops."""
    spoken = seconds - _SILENT_END
    count = max(people, round(spoken / _LONGEST_TURN))
    edges = np.linspace(0, spoken, count + 1)
    voices, turns = np.zeros((people, round(seconds * RATE)), np.float32), []
    for number, (start, end) in enumerate(itertools.pairwise(edges)):
        person, start = number % people, max(0, start - _OVERLAP * (people > 1))
        first, last = round(start * RATE), round(end * RATE)
        unsaid = np.roll(speech_of(person), -np.count_nonzero(voices[person]))
        voices[person, first:last] = unsaid[: last - first]
        turns.append((person, start, end))
    return Talk(voices, turns)
