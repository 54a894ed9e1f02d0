"""A stand-in for Whisper, to which every burst of sound is a word that is named by its pitch."""

import collections

import numpy as np

from xdc_tf.people.runs import runs_in
from xdc_tf.transcription.whisper import Encoded, Reading, TimedText
from xdc_tf.transcription.windows import RATE

MUSIC = 70  # The pitch that is no speech, in hundreds of hertz.
_STEP = RATE // 50


def tracks_of(seconds, *people):
    """Each person is a list of `(start, pitch)` or `(start, pitch, level)`: words of 0.3 s."""
    tracks, time = np.zeros((len(people), seconds * RATE), np.float32), np.arange(4800) / RATE
    for track, words in zip(tracks, people, strict=True):
        for start, pitch, *level in words:
            tone = (level or [0.1])[0] * np.sin(2 * np.pi * 100 * pitch * time)
            track[round(start * RATE) :][: len(tone)] += tone
    return tracks


def bursts_in(sound):
    steps = np.abs(sound[: len(sound) // _STEP * _STEP]).reshape(-1, _STEP).max(1)
    for first, last in runs_in(steps > 0.05 * steps.max()) * _STEP:
        pitch = np.abs(np.fft.rfft(sound[first:last])).argmax() * RATE / (last - first)
        yield last / RATE, round(pitch / 100)


class FakeWhisper:
    """As the real one, it lets a word begin where the one before it ended."""

    def __init__(self, languages=("de", "en")):
        self.languages = list(languages)
        self.heard, self.calls = [], collections.Counter()

    def has_room_for(self, hint):
        return len(hint) < 100

    def encode(self, sound):
        assert 0 < len(sound) <= 30 * RATE
        self.calls["encode"] += 1
        return Encoded(list(bursts_in(sound)), len(sound) / RATE)

    def language_odds(self, encoded):
        """Pitches from 3 kHz up are German."""
        self.calls["language"] += 1
        german = float(np.mean([pitch >= 30 for _, pitch in encoded.states] or [0.5]))
        return {"de": 0.05 + 0.9 * german, "en": 0.95 - 0.9 * german}

    def read(self, encoded, language, hint):
        self.heard.append((language, hint))
        starts = [0, *(end for end, _ in encoded.states)]
        words = [
            TimedText(start, end, f" w{pitch}", 1 / (1 + pitch / 100))
            for start, (end, pitch) in zip(starts, encoded.states, strict=False)
            if pitch != MUSIC
        ]
        return Reading(words, no_speech=0, log_probability=-0.1, is_stuck=False)
