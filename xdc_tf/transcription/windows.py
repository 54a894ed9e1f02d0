"""Strings each person's turns together into the windows that Whisper hears.

Whisper invents words for silence, and mishears a word or two alone. So it gets up to 30 s of one
person's speech at a time, without their long pauses.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from xdc_tf.people.turns import Turn

RATE = 16_000
LONGEST_SECONDS = 29.0
_MARGIN_SECONDS = 0.5  # A turn may miss a soft first or last sound.
_EARLIEST_CUT_SECONDS = 18.0
_SHORTEST_REST_SECONDS = 5.0
_QUIET_SECONDS = 0.2

SpeechTest = Callable[[np.ndarray], bool]


@dataclasses.dataclass(frozen=True)
class Clip:
    """A stretch of one track, which begins at `start` seconds."""

    start: float
    sound: np.ndarray

    @property
    def seconds(self) -> float:
        return len(self.sound) / RATE


@dataclasses.dataclass(frozen=True)
class Window:
    track: int
    clips: tuple[Clip, ...]

    @property
    def sound(self) -> np.ndarray:
        return np.concatenate([clip.sound for clip in self.clips])

    @property
    def seconds(self) -> float:
        return sum(clip.seconds for clip in self.clips)

    def halves(self) -> tuple["Window", "Window"]:
        if len(self.clips) == 1:
            first, second = _cut(self.clips[0], self.seconds / 3, self.seconds * 2 / 3)
            return Window(self.track, (first,)), Window(self.track, (second,))
        ends = np.cumsum([clip.seconds for clip in self.clips[:-1]])
        half = int(np.abs(ends - self.seconds / 2).argmin()) + 1
        return Window(self.track, self.clips[:half]), Window(self.track, self.clips[half:])

    def after(self, seconds: float) -> "Window":
        """Without its first seconds."""
        clips, skipped = [], round(seconds * RATE)
        for clip in self.clips:
            if skipped < len(clip.sound):
                clips.append(Clip(clip.start + skipped / RATE, clip.sound[skipped:]))
            skipped = max(0, skipped - len(clip.sound))
        return Window(self.track, tuple(clips))


def windows_of(
    blocks: Iterable[np.ndarray], turns: Sequence[Turn], holds_speech: SpeechTest
) -> Iterator[Window]:
    """From `[tracks, samples]` at `RATE`. It holds about one window for each person."""
    collectors = [_Collector(track, spans, holds_speech) for track, spans in _spans(turns).items()]
    position = 0
    for block in blocks:
        for collector in collectors:
            yield from collector.push(block[collector.track], position)
        position += block.shape[1]
    for collector in collectors:
        yield from collector.finish()


def heard_seconds(turns: Sequence[Turn]) -> float:
    """The most that all the windows together can hold."""
    return sum(end - start for spans in _spans(turns).values() for start, end in spans) / RATE


def _spans(turns: Sequence[Turn]) -> dict[int, list[list[int]]]:
    """For each track, its turns with their margins, in samples. Those that touch are joined."""
    tracks: dict[int, list[list[int]]] = {}
    for turn in turns:
        spans = tracks.setdefault(turn.track, [])
        start = max(0, round((turn.start - _MARGIN_SECONDS) * RATE))
        end = round((turn.end + _MARGIN_SECONDS) * RATE)
        if spans and start <= spans[-1][1]:
            spans[-1][1] = end
        else:
            spans.append([start, end])
    return tracks


class _Collector:
    def __init__(self, track: int, spans: list[list[int]], holds_speech: SpeechTest) -> None:
        self.track, self._holds_speech = track, holds_speech
        self._spans = spans[::-1]
        self._clips: list[Clip] = []
        self._growing: Clip | None = None

    def push(self, samples: np.ndarray, position: int) -> Iterator[Window]:
        reached = position + len(samples)
        while self._spans and self._spans[-1][0] < reached:
            start, end = self._spans[-1]
            clip = self._growing or Clip(start / RATE, samples[:0])
            more = samples[max(0, start - position) : end - position]
            clip = Clip(clip.start, np.concatenate([clip.sound, more]))
            while clip.seconds > LONGEST_SECONDS:
                latest = min(LONGEST_SECONDS, end / RATE - clip.start - _SHORTEST_REST_SECONDS)
                first, clip = _cut(clip, _EARLIEST_CUT_SECONDS, latest)
                yield from self._add(first)
            if end > reached:
                self._growing = clip
                return
            self._spans.pop()
            self._growing = None
            yield from self._add(clip)

    def finish(self) -> Iterator[Window]:
        if self._growing:
            yield from self._add(self._growing)
        if self._clips:
            yield Window(self.track, tuple(self._clips))

    def _add(self, clip: Clip) -> Iterator[Window]:
        if not self._holds_speech(clip.sound):
            return
        if self._clips and sum(own.seconds for own in [*self._clips, clip]) > LONGEST_SECONDS:
            yield Window(self.track, tuple(self._clips))
            self._clips = []
        self._clips.append(clip)


def _cut(clip: Clip, earliest: float, latest: float) -> tuple[Clip, Clip]:
    """At the quietest moment between those seconds, so that no word is split."""
    first, length = round(earliest * RATE), round(_QUIET_SECONDS * RATE)
    energy = np.cumsum(np.square(clip.sound[first : round(latest * RATE)], dtype=np.float64))
    at = first + int((energy[length:] - energy[:-length]).argmin()) + length // 2
    return Clip(clip.start, clip.sound[:at]), Clip(clip.start + at / RATE, clip.sound[at:])
