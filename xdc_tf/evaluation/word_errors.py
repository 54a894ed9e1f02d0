"""cpWER: the word errors of a transcript, where a word under the wrong name is an error too."""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from xdc_tf.results.wording import UNSPACED

_TAGS = re.compile(r"\[[^\[\]\n]*\]|<[^<>\n]*>")
_DIGITS = "zero one two three four five six seven eight nine".split()
_FILLERS = {"uh", "um", "hmm", "mm", "mhm", "ah", "er"}


@dataclasses.dataclass(frozen=True)
class WordErrors:
    """`errors` are substitutions, deletions and insertions; `words` are those of the reference."""

    errors: int
    words: int

    @property
    def percent(self) -> float | None:
        return round(100 * self.errors / self.words, 2) if self.words else None


def scored_words(text: str, is_english: bool = True) -> list[str]:
    """Without case, punctuation and tags such as [noise]. Unspaced scripts count by the character.

    English also loses its fillers, and has its digits spelt out one by one.
    """
    text = _TAGS.sub(" ", unicodedata.normalize("NFKC", text).casefold()).replace("\u2019", "'")
    text = "".join(c if c == "'" or unicodedata.category(c)[0] in "LNM" else " " for c in text)
    text = UNSPACED.sub(r" \g<0> ", text)
    if is_english:
        text = re.sub(r"\d", lambda digit: f" {_DIGITS[int(digit[0])]} ", text)
    words = [word for own in text.split() if (word := own.strip("'"))]
    if is_english:
        return ["okay" if word == "ok" else word for word in words if word not in _FILLERS]
    return words


def cp_word_errors(
    reference: Sequence[Sequence[str]], hypothesis: Sequence[Sequence[str]]
) -> WordErrors:
    """From each speaker's words, under the best one-to-one pairing of the speakers."""
    size = max(len(reference), len(hypothesis), 1)
    rows, columns = ([*own, *[()] * (size - len(own))] for own in (reference, hypothesis))
    costs = np.array([[_edit_distance(row, column) for column in columns] for row in rows])
    return WordErrors(int(costs[linear_sum_assignment(costs)].sum()), sum(map(len, reference)))


def total(scores: Iterable[WordErrors]) -> WordErrors:
    scores = list(scores)
    return WordErrors(sum(own.errors for own in scores), sum(own.words for own in scores))


def _edit_distance(first: Sequence[str], second: Sequence[str]) -> int:
    numbers = {word: number for number, word in enumerate(second)}
    columns = np.array([numbers[word] for word in second], np.int32)
    row = steps = np.arange(len(second) + 1, dtype=np.int32)
    for word in first:
        above, row = row, row + 1
        row[1:] = np.minimum(row[1:], above[:-1] + (columns != numbers.get(word, -1)))
        row = np.minimum.accumulate(row - steps) + steps  # Any run of insertions, at once.
    return int(row[-1])
