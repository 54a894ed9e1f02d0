"""Puts the words of a window back into the turns from which it was strung together."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from xdc_tf.people.turns import Turn
from xdc_tf.transcription.whisper import TimedText
from xdc_tf.transcription.windows import Window

_SHORTEST_WORD_SECONDS = 0.02
_LONGEST_WORD_SECONDS = 2.0
_LAST_SOUND_SECONDS = 0.05


@dataclasses.dataclass(frozen=True)
class Placed:
    """A word within its `turn`, in seconds of the tracks. Its text has any space before it."""

    start: float
    end: float
    text: str
    probability: float
    turn: Turn


def placed(words: Sequence[TimedText], window: Window, turns: Sequence[Turn]) -> list[Placed]:
    """A word goes to the turn in which it ends: Whisper stretches it over all that lies before."""
    parts = _spoken_parts(window, turns)
    if not parts:
        return []
    starts = np.array([part.start - part.shift for part in parts])
    ends = np.array([part.end - part.shift for part in parts])
    said: list[list[TimedText]] = [[] for _ in parts]
    index = 0
    for number, word in enumerate(words):
        timed = words[number + 1] if _is_stray_opening(words, number) else word
        last_sound = timed.end - _LAST_SOUND_SECONDS
        distances = np.maximum(starts - last_sound, last_sound - ends)
        index += int(distances[index:].argmin())
        said[index].append(word)
    return [word for part, own in zip(parts, said, strict=True) for word in _within(part, own)]


def spoken_seconds(window: Window, turns: Sequence[Turn]) -> float:
    return sum(part.end - part.start for part in _spoken_parts(window, turns))


def _is_stray_opening(words: Sequence[TimedText], number: int) -> bool:
    """A sentence's first word, with times that no word has. It belongs with the second."""
    word, following = words[number], words[number + 1 : number + 2]
    return (
        not _SHORTEST_WORD_SECONDS <= word.end - word.start <= _LONGEST_WORD_SECONDS
        and (number == 0 or words[number - 1].text.endswith((".", "?", "!")))
        and word.text.strip()[:1].isupper()
        and word.text[-1].isalpha()
        and any(own.text.strip()[:1].islower() for own in following)
    )


@dataclasses.dataclass(frozen=True)
class _Part:
    """What a clip holds of a turn. A time in the window, plus `shift`, is one in the tracks."""

    start: float
    end: float
    shift: float
    turn: Turn


def _spoken_parts(window: Window, turns: Sequence[Turn]) -> list[_Part]:
    parts, position = [], 0.0
    for clip in window.clips:
        for turn in turns:
            start, end = max(turn.start, clip.start), min(turn.end, clip.start + clip.seconds)
            if turn.track == window.track and end - start > _SHORTEST_WORD_SECONDS:
                parts.append(_Part(start, end, clip.start - position, turn))
        position += clip.seconds
    return parts


def _within(part: _Part, words: Sequence[TimedText]) -> list[Placed]:
    """In their order, and each with some length."""
    shortest = min(_SHORTEST_WORD_SECONDS, (part.end - part.start) / max(1, len(words)))
    found, reached = [], part.start
    for index, word in enumerate(words):
        latest = part.end - shortest * (len(words) - 1 - index)
        start = min(max(word.start + part.shift, reached), latest - shortest)
        reached = min(max(word.end + part.shift, start + shortest), latest)
        found.append(Placed(start, reached, word.text, word.probability, part.turn))
    return found
