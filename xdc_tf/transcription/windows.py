"""Strings each person's turns together into the windows that Whisper hears.

Whisper invents words for silence, and mishears a word or two alone. So it gets up to 30 s of one
person's speech at a time, without their long pauses.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from xdc_tf.people.turns import Turn

RATE = 16_000
LONGEST_SECONDS = 29.0
_MARGIN_SECONDS = 0.5  # A turn may miss a soft first or last sound.
_EARLIEST_CUT_SECONDS = 18.0
_SHORTEST_REST_SECONDS = 5.0
_QUIET_SECONDS = 0.2


@dataclasses.dataclass(frozen=True)
class Clip:
    """A stretch of one track, which begins at `start` seconds."""

    start: float
    sound: np.ndarray

    @property
    def seconds(self) -> float:
        return len(self.sound) / RATE

    def cut(self, earliest: float, latest: float) -> tuple["Clip", "Clip"]:
        """At the quietest moment between those seconds, so that no word is split."""
        first, length = round(earliest * RATE), round(_QUIET_SECONDS * RATE)
        energy = np.cumsum(np.square(self.sound[first : round(latest * RATE)], dtype=np.float64))
        at = first + int((energy[length:] - energy[:-length]).argmin()) + length // 2
        return Clip(self.start, self.sound[:at]), Clip(self.start + at / RATE, self.sound[at:])


@dataclasses.dataclass(frozen=True)
class Window:
    """Clips of one track. Its `language` is None unless that was found for each of them."""

    track: int
    clips: tuple[Clip, ...]
    language: str | None = None

    @property
    def sound(self) -> np.ndarray:
        """Each clip is as loud as the others, or Whisper would pass over the quiet ones."""
        return np.concatenate(
            [own.sound / max(np.abs(own.sound).max(), 1e-9) for own in self.clips]
        )

    @property
    def seconds(self) -> float:
        return sum(clip.seconds for clip in self.clips)

    def halves(self) -> tuple["Window", "Window"]:
        if len(self.clips) == 1:
            first, second = self.clips[0].cut(self.seconds / 3, self.seconds * 2 / 3)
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


def clips_of(blocks: Iterable[np.ndarray], turns: Sequence[Turn]) -> Iterator[tuple[int, Clip]]:
    """Each with its track, from `[tracks, samples]` at `RATE`. None is longer than a window."""
    collectors = {track: _Collector(spans) for track, spans in _spans(turns).items()}
    position = 0
    for block in blocks:
        for track, collector in collectors.items():
            yield from ((track, clip) for clip in collector.push(block[track], position))
        position += block.shape[1]
    yield from ((track, own.growing) for track, own in collectors.items() if own.growing)


def windows_of(clips: Iterable[tuple[int, Clip, str | None]]) -> Iterator[Window]:
    """From each clip's track and language. It holds one window for each pair of those."""
    filling: dict[tuple[int, str | None], Window] = {}
    for track, clip, language in clips:
        if not clip.sound.any():
            continue
        earlier = filling.get((track, language), Window(track, ()))
        if earlier.clips and earlier.seconds + clip.seconds > LONGEST_SECONDS:
            yield earlier
            earlier = Window(track, ())
        filling[track, language] = Window(track, (*earlier.clips, clip), language)
    yield from filling.values()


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
    def __init__(self, spans: list[list[int]]) -> None:
        self._spans = spans[::-1]
        self.growing: Clip | None = None

    def push(self, samples: np.ndarray, position: int) -> Iterator[Clip]:
        reached = position + len(samples)
        while self._spans and self._spans[-1][0] < reached:
            start, end = self._spans[-1]
            clip = self.growing or Clip(start / RATE, samples[:0])
            more = samples[max(0, start - position) : end - position]
            clip = Clip(clip.start, np.concatenate([clip.sound, more]))
            while clip.seconds > LONGEST_SECONDS:
                latest = min(LONGEST_SECONDS, end / RATE - clip.start - _SHORTEST_REST_SECONDS)
                first, clip = clip.cut(_EARLIEST_CUT_SECONDS, latest)
                yield first
            if end > reached:
                self.growing = clip
                return
            self._spans.pop()
            self.growing = None
            yield clip
