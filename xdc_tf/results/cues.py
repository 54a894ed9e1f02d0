"""Lays words out as subtitles.

No two cues are on the screen together, as some players would drop one. People who talk at once
share a cue, with a line each.
"""

import dataclasses
import re
from collections.abc import Sequence

from xdc_tf.results.wording import (
    Thread,
    Token,
    end_of,
    ends_clause,
    ends_sentence,
    one_line,
    spread,
    text_of,
    width,
)

LINE_COLUMNS = 42
LONGEST_CUE_MS = 7000
_LEAST_ROOM_COLUMNS = 12  # Beside a name. A very long one makes its line longer.
_LONGEST_WHOLE_WORD_COLUMNS = 20
_LONE_MARK = re.compile("[?!:;\u00bb.,]+")  # French puts a space before some of these.
_BREAKING_PAUSE_MS = 1000
_SLIGHT_OVERLAP_MS = 300
_LINGERING_MS = 400
_SHORTEST_CUE_MS = 800
_SHORTEST_CROWDED_CUE_MS = 200
_READING_MS_PER_COLUMN = 40
_LONGEST_DELAY_MS = 1500
# What a place to break is worth, in columns by which the two sides may differ for its sake.
_SENTENCE_WORTH = 120
_CLAUSE_WORTH = 40
_PAUSE_MS_PER_COLUMN = 20
_LINE_BREAK_BALANCE = 4  # Even lines matter more than even cues.

Phrase = Sequence[Token]


@dataclasses.dataclass(frozen=True)
class Cue:
    """
    Attributes:
        start, end: In milliseconds.
        parts: One speaker with one or two lines, or two speakers with a line each. A speaker's
            first line leaves room for their `label`.
    """

    start: int
    end: int
    parts: list[tuple[str, list[str]]]


def cues_of(tokens: Sequence[Token], recording_end: int) -> list[Cue]:
    phrases = _by_start([own for run in _runs(tokens) for own in _divided(run, lines=2)])
    crowded = _overlapping(phrases)
    phrases = _by_start(
        [
            own
            for index, phrase in enumerate(phrases)
            for own in (_divided(phrase, lines=1) if index in crowded else [phrase])
        ]
    )
    cues = _scheduled(phrases)
    limits = [*(cue.start for cue in cues[1:]), recording_end]
    return [
        dataclasses.replace(cue, end=min(cue.end, max(limit, cue.start + _SHORTEST_CROWDED_CUE_MS)))
        for cue, limit in zip(cues, limits, strict=False)
    ]


def label(speaker: str) -> str:
    return f"{one_line(speaker)}: "


def _runs(tokens: Sequence[Token]) -> list[list[Token]]:
    """Each person's words between their pauses. A word that is longer than a line is cut up."""
    runs: list[list[Token]] = []
    latest: dict[Thread, list[Token]] = {}
    for token in tokens:
        run = latest.get(token.thread)
        if run is None or token.start - run[-1].end >= _BREAKING_PAUSE_MS:
            run = latest[token.thread] = []
            runs.append(run)
        texts = _cut(token.text, max(_room(token), _LONGEST_WHOLE_WORD_COLUMNS))
        for part in spread(token, texts, joined=True):
            run.append(dataclasses.replace(part, start=max(part.start, (run or [part])[-1].start)))
    return runs


def _cut(text: str, columns: int) -> list[str]:
    parts = [""]
    for character in text:
        if width(parts[-1] + character) > columns:
            parts.append("")
        parts[-1] += character
    return parts


def _room(token: Token) -> int:
    return max(LINE_COLUMNS - width(label(token.speaker)), _LEAST_ROOM_COLUMNS)


def _divided(phrase: Phrase, lines: int) -> list[Phrase]:
    """Halves it at its best break, again and again, until every part fits."""
    is_brief = end_of(phrase) - phrase[0].start <= LONGEST_CUE_MS
    if len(phrase) == 1 or (is_brief and 0 < len(_wrapped(phrase)) <= lines):
        return [phrase]
    best = max(_breaks(phrase), key=lambda own: own.worth - abs(own.left - own.right)).index
    return _divided(phrase[:best], lines) + _divided(phrase[best:], lines)


def _wrapped(phrase: Phrase) -> list[str]:
    """As one line or two; none if it needs more."""
    room = _room(phrase[0])
    if len(phrase) == 1 or width(text_of(phrase)) <= room:
        return [text_of(phrase)]
    fitting = [own for own in _breaks(phrase) if own.left <= room and own.right <= LINE_COLUMNS]
    if not fitting:
        return []

    def merit(own: _Break) -> int:
        return own.worth - _LINE_BREAK_BALANCE * abs(own.left + LINE_COLUMNS - room - own.right)

    best = max(fitting, key=merit).index
    return [text_of(phrase[:best]), text_of(phrase[best:])]


@dataclasses.dataclass(frozen=True)
class _Break:
    """Before the token at `index`, with so many columns to its `left` and `right`."""

    index: int
    left: int
    right: int
    worth: int


def _breaks(phrase: Phrase) -> list[_Break]:
    breaks, left, whole = [], width(phrase[0].text), width(text_of(phrase))
    for index in range(1, len(phrase)):
        before, after = phrase[index - 1], phrase[index]
        space = 0 if after.joined else 1
        worth = max(0, after.start - before.end) // _PAUSE_MS_PER_COLUMN
        if ends_sentence(before):
            worth += _SENTENCE_WORTH
        elif ends_clause(before):
            worth += _CLAUSE_WORTH
        breaks.append(_Break(index, left, whole - left - space, worth))
        left += space + width(after.text)
    return [own for own in breaks if not _LONE_MARK.fullmatch(phrase[own.index].text)] or breaks


def _by_start(phrases: list[Phrase]) -> list[Phrase]:
    return sorted(phrases, key=lambda phrase: phrase[0].start)


def _overlapping(phrases: Sequence[Phrase]) -> set[int]:
    found: set[int] = set()
    for index, phrase in enumerate(phrases):
        limit, later = end_of(phrase) - _SLIGHT_OVERLAP_MS, index + 1
        while later < len(phrases) and phrases[later][0].start < limit:
            if phrases[later][0].thread != phrase[0].thread:
                found |= {index, later}
            later += 1
    return found


def _scheduled(phrases: Sequence[Phrase]) -> list[Cue]:
    """A cue waits until the one before it has been said, and a little for it to be read."""
    cues: list[Cue] = []
    index = read_by = said_by = 0
    while index < len(phrases):
        shown = list(phrases[index : index + 2])
        start = shown[0][0].start
        if cues:
            start = max(start, min(read_by, start + _LONGEST_DELAY_MS))
            start = max(start, said_by, cues[-1].start + _SHORTEST_CROWDED_CUE_MS)
        if len(shown) == 2 and not _share_a_cue(shown[0], shown[1], start):
            shown.pop()
        parts = [(phrase[0].speaker, _wrapped(phrase)) for phrase in shown]
        said_by = min(max(end_of(phrase) for phrase in shown), start + LONGEST_CUE_MS)
        columns = sum(width(line) for _, lines in parts for line in lines)
        reading = min(said_by - start, columns * _READING_MS_PER_COLUMN)
        read_by = start + max(reading, _SHORTEST_CUE_MS)
        end = min(max(said_by + _LINGERING_MS, read_by), start + LONGEST_CUE_MS)
        cues.append(Cue(start, end, parts))
        index += len(shown)
    return cues


def _share_a_cue(first: Phrase, second: Phrase, start: int) -> bool:
    is_soon = second[0].start < start + _SHORTEST_CUE_MS
    is_mostly_within = second[0].start + end_of(second) < 2 * end_of(first)
    return (
        first[0].thread != second[0].thread
        and (is_soon or is_mostly_within)
        and end_of(second) - start <= LONGEST_CUE_MS
        and len(_wrapped(first)) == len(_wrapped(second)) == 1
    )
