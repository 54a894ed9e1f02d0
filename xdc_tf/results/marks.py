"""The transcript's paragraphs with marks for pauses and overlaps, for readers of a document."""

import bisect
import dataclasses
import itertools
from collections.abc import Sequence

from xdc_tf.people.turns import Turn
from xdc_tf.results.paragraphs import NO_WORDS, paragraphs_of
from xdc_tf.results.wording import Token, milliseconds
from xdc_tf.results.words import Transcript

OVERLAP = "//"
_SHORTEST_PAUSE_MS = 1000
_SHORTEST_OVERLAP_MS = 200  # Turns that overlap by less only touch.


@dataclasses.dataclass(frozen=True)
class Run:
    """Some of a paragraph's text, with any space before it. A mark is nothing that was said."""

    text: str
    is_mark: bool = False


def marked_paragraphs(
    result: Transcript, pauses: bool, overlaps: bool
) -> list[tuple[Token, list[Run]]]:
    """Each with its first token. Marks follow the turns, as Whisper stretches words over pauses."""
    paragraphs = paragraphs_of(result)
    tokens = sorted(itertools.chain(*paragraphs), key=_middle)
    silent_after = _pauses_after(tokens, result.turns) if pauses else {}
    overlapped = _overlapped(tokens, result.turns) if overlaps else set()
    return [(own[0], _joined(_runs(own, silent_after, overlapped))) for own in paragraphs]


def _runs(tokens: list[Token], silent_after: dict[Token, int], overlapped: set[Token]) -> list[Run]:
    runs: list[Run] = []
    for is_overlapped, group in itertools.groupby(tokens, overlapped.__contains__):
        own = list(group)
        for token in own:
            space = "" if token.joined and runs else " "
            if is_overlapped and token is own[0]:
                runs.append(Run(space + OVERLAP, is_mark=True))
                space = ""
            runs.append(Run(space + (token.text or NO_WORDS), is_mark=not token.text))
            if is_overlapped and token is own[-1]:
                runs.append(Run(OVERLAP, is_mark=True))
            if token in silent_after:
                runs.append(Run(f" ({silent_after[token] / 1000:.1f})", is_mark=True))
    return runs


def _joined(runs: list[Run]) -> list[Run]:
    groups = itertools.groupby(runs, lambda run: run.is_mark)
    return [Run("".join(run.text for run in own), is_mark) for is_mark, own in groups]


def _pauses_after(tokens: Sequence[Token], turns: Sequence[Turn]) -> dict[Token, int]:
    """The milliseconds in which nobody has a turn, by the last token before them."""
    pauses: dict[Token, int] = {}
    middles = list(map(_middle, tokens))
    ends = itertools.accumulate((milliseconds(turn.end) for turn in turns), max)
    for start, turn in zip(ends, turns[1:], strict=False):
        end, before = milliseconds(turn.start), bisect.bisect(middles, start)
        # Words may have been typed into it.
        is_silent = bisect.bisect_left(middles, end) == before
        if before and is_silent and end - start >= _SHORTEST_PAUSE_MS:
            pauses[tokens[before - 1]] = pauses.get(tokens[before - 1], 0) + end - start
    return pauses


def _overlapped(tokens: Sequence[Token], turns: Sequence[Turn]) -> set[Token]:
    """The tokens of both people, wherever two have a turn at once."""
    spans: dict[str, list[tuple[int, int]]] = {}
    running: list[Turn] = []
    for turn in turns:
        running = [own for own in running if own.end > turn.start]
        for other in running:
            start, end = milliseconds(turn.start), milliseconds(min(turn.end, other.end))
            for own in (turn, other) if end - start >= _SHORTEST_OVERLAP_MS else ():
                spans.setdefault(own.speaker, []).append((start, end))
        running.append(turn)
    found: set[Token] = set()
    for speaker, own_spans in spans.items():
        said = [token for token in tokens if token.speaker == speaker]
        for start, end in own_spans:
            first = bisect.bisect_right(said, start, key=lambda token: token.end)
            found.update(said[first : bisect.bisect_left(said, end, key=lambda token: token.start)])
    return found


def _middle(token: Token) -> float:
    return (token.start + token.end) / 2
