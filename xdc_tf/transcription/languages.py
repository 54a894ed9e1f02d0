"""Finds the language: of each stretch if the user lists several, or else once for each person."""

import collections
from collections.abc import Iterable, Iterator, Sequence

from xdc_tf.transcription.whisper import Encoded, Whisper
from xdc_tf.transcription.windows import Clip, Window

_SURE = 0.8
_LEAST_SECONDS = 5.0
_MOST_WINDOWS = 3
_OTHERS_LANGUAGE_ODDS = 20  # People mostly talk to each other in one language.
_SAME_LANGUAGE_ODDS = 3  # A word or two alone say little, and people mostly go on as they began.
_SHORTEST_STRETCH_SECONDS, _LONGEST_STRETCH_SECONDS = 2.0, 6.0


def in_listed_languages(
    clips: Iterable[tuple[int, Clip]], whisper: Whisper, listed: Sequence[str]
) -> Iterator[tuple[int, Clip, str | None]]:
    """Each stretch with its track and the likeliest of the languages; None if none is listed."""
    if len(listed) < 2:
        yield from ((track, clip, next(iter(listed), None)) for track, clip in clips)
        return
    latest: dict[int, str] = {}
    for track, clip in clips:
        for stretch in _stretches(clip):
            odds = whisper.language_odds(whisper.encode(stretch.sound))
            if track in latest:
                odds[latest[track]] *= _SAME_LANGUAGE_ODDS
            latest[track] = max(listed, key=odds.__getitem__)
            yield track, stretch, latest[track]


def _stretches(clip: Clip) -> list[Clip]:
    if clip.seconds <= _LONGEST_STRETCH_SECONDS:
        return [clip]
    parts = clip.cut(_SHORTEST_STRETCH_SECONDS, clip.seconds - _SHORTEST_STRETCH_SECONDS)
    return [stretch for part in parts for stretch in _stretches(part)]


def with_languages(
    windows: Iterable[Window], whisper: Whisper
) -> Iterator[tuple[Window, Encoded, str]]:
    """A person's windows wait until their language is known, but never more than a few."""
    known: dict[int, str] = {}
    waiting: dict[int, _Waiting] = collections.defaultdict(_Waiting)

    def release(track: int) -> Iterator[tuple[Window, Encoded, str]]:
        own = waiting.pop(track)
        known[track] = own.likeliest(() if own.is_sure else list(known.values()))
        return ((*heard, known[track]) for heard in own.heard)

    for window in windows:
        encoded = whisper.encode(window.sound)
        if language := window.language or known.get(window.track):
            yield window, encoded, language
            continue
        own = waiting[window.track]
        own.add(window, encoded, whisper.language_odds(encoded))
        if own.is_sure or len(own.heard) == _MOST_WINDOWS:
            yield from release(window.track)
    for track in sorted(waiting, key=lambda track: -waiting[track].seconds):
        yield from release(track)


class _Waiting:
    def __init__(self) -> None:
        self.heard: list[tuple[Window, Encoded]] = []
        self.seconds = 0.0
        self._seconds_in: dict[str, float] = collections.defaultdict(float)

    def add(self, window: Window, encoded: Encoded, odds: dict[str, float]) -> None:
        self.heard.append((window, encoded))
        self.seconds += window.seconds
        for language, probability in odds.items():
            self._seconds_in[language] += probability * window.seconds

    @property
    def is_sure(self) -> bool:
        is_clear = max(self._seconds_in.values()) >= _SURE * self.seconds
        return is_clear and self.seconds >= _LEAST_SECONDS

    def likeliest(self, favoured: Iterable[str]) -> str:
        odds = dict(self._seconds_in)
        for language in set(favoured):
            odds[language] *= _OTHERS_LANGUAGE_ODDS
        return max(odds, key=odds.__getitem__)
