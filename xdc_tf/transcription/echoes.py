"""Drops the words that Whisper heard in what a track holds of another person's voice."""

import collections
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from xdc_tf.transcription.placing import Placed
from xdc_tf.transcription.windows import RATE

_STEP = RATE // 50
_SAME_TIME_SECONDS = 0.3  # Between the middles of two words.


class Levels:
    """The energy of every track over time, noted as their blocks go by."""

    def __init__(self) -> None:
        self._parts: list[np.ndarray] = []

    def watching(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        rest = None
        for block in blocks:
            rest = block if rest is None else np.concatenate([rest, block], axis=1)
            steps = rest.shape[1] // _STEP
            whole, rest = np.split(rest, [steps * _STEP], axis=1)
            self._parts.append(np.square(whole).reshape(len(block), steps, _STEP).mean(2))
            yield block

    def during(self, word: Placed) -> np.ndarray:
        """`[tracks]`, once all the blocks have gone by."""
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts, axis=1)]
        first, last = (int(seconds * RATE / _STEP) for seconds in (word.start, word.end))
        return self._parts[0][:, first : last + 1].sum(1)


def without_echoes(words: Sequence[Placed], levels: Levels) -> list[Placed]:
    """Of a word that is in two tracks at once, the louder one stays."""
    echoes, turns = _echoes(words, levels), collections.defaultdict(list)
    for word in words:
        turns[word.turn].append(word)
    dropped: set[Placed] = set()
    for own in turns.values():
        marks = [word in echoes for word in own]
        if 2 * sum(marks) > len(own):  # Its other words are the same voice, misheard.
            dropped |= {w for w in own if w in echoes or levels.during(w).argmax() != w.turn.track}
        # Two people may happen on one word in the middle of different sentences.
        beside = [True, *marks, True]
        dropped |= {w for n, w in enumerate(own) if marks[n] and (beside[n] or beside[n + 2])}
    return [word for word in words if word not in dropped]


def _echoes(words: Sequence[Placed], levels: Levels) -> set[Placed]:
    alike = collections.defaultdict(list)
    for word in sorted(words, key=_middle):
        alike["".join(filter(str.isalnum, word.text.casefold()))].append(word)
    echoes = set()
    for same in alike.values():
        for index, word in enumerate(same):
            for other in itertools.islice(same, index + 1, None):
                if _middle(other) - _middle(word) > _SAME_TIME_SECONDS:
                    break
                if other.turn.track != word.turn.track and _overlap(word, other):
                    loudness = levels.during(word) + levels.during(other)
                    is_louder = loudness[word.turn.track] >= loudness[other.turn.track]
                    echoes.add(other if is_louder else word)
    return echoes


def _middle(word: Placed) -> float:
    return (word.start + word.end) / 2


def _overlap(word: Placed, other: Placed) -> bool:
    return word.start < other.end and other.start < word.end
