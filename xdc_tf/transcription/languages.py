"""Finds each person's language, once."""

import collections
from collections.abc import Iterable, Iterator

from xdc_tf.transcription.whisper import Encoded, Whisper
from xdc_tf.transcription.windows import Window

_SURE = 0.8
_LEAST_SECONDS = 5.0
_MOST_WINDOWS = 3
_OTHERS_LANGUAGE_ODDS = 20  # People mostly talk to each other in one language.


def with_languages(
    windows: Iterable[Window], whisper: Whisper, given: str | None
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
        if language := given or known.get(window.track):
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
