"""The turns, with any words in them, as Audacity labels and as a Praat TextGrid."""

import bisect
import dataclasses
import itertools

from xdc_tf.results.wording import Token, end_of, milliseconds, one_line, text_of, tokens_of
from xdc_tf.results.words import Transcript

_NO_WORDS = "[\u2026]"


@dataclasses.dataclass(frozen=True, order=True)
class _Interval:
    start: int
    end: int
    text: str


def format_labels(result: Transcript) -> str:
    labels = sorted(
        (own, one_line(speaker)) for speaker, tier in _tiers(result).items() for own in tier
    )
    return "".join(
        f"{own.start / 1000:.6f}\t{own.end / 1000:.6f}\t{name}{own.text and ': '}{own.text}\n"
        for own, name in labels
    )


def format_textgrid(result: Transcript) -> str:
    """In Praat's long text format, with a tier for each person."""
    tiers = _tiers(result)
    ends = (tier[-1].end for tier in tiers.values() if tier)
    end = max([1, milliseconds(result.start + result.seconds), *ends])
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span(0, end, "")]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (speaker, tier) in enumerate(tiers.items(), 1):
        intervals = _gapless(tier, end, one_line(speaker) if result.words is None else _NO_WORDS)
        lines += [f"    item [{number}]:", '        class = "IntervalTier"']
        lines += [f"        name = {_quoted(one_line(speaker))}", *_span(0, end, " " * 8)]
        lines.append(f"        intervals: size = {len(intervals)}")
        for index, own in enumerate(intervals, 1):
            lines += [f"        intervals [{index}]:", *_span(own.start, own.end, " " * 12)]
            lines.append(f"            text = {_quoted(own.text)}")
    return "\n".join(lines) + "\n"


def _tiers(result: Transcript) -> dict[str, list[_Interval]]:
    tokens, turns = tokens_of(result) if result.words else [], result.turns
    return {
        name: _filled(
            [(milliseconds(t.start), milliseconds(t.end)) for t in turns if t.speaker == name],
            [token for token in tokens if token.speaker == name],
        )
        for name in result.speakers
    }


def _filled(spans: list[tuple[int, int]], tokens: list[Token]) -> list[_Interval]:
    """Each word goes to the nearest turn, since a mend can leave it outside all of them."""
    if tokens and not spans:
        spans = [(tokens[0].start, max(end_of(tokens), tokens[0].start + 1))]
    borders = [(first[1] + second[0]) / 2 for first, second in itertools.pairwise(spans)]
    said: list[list[Token]] = [[] for _ in spans]
    for token in tokens:
        said[bisect.bisect(borders, token.start)].append(token)
    return [_Interval(*span, text_of(own)) for span, own in zip(spans, said, strict=True)]


def _gapless(tier: list[_Interval], end: int, wordless: str) -> list[_Interval]:
    """Praat wants every moment in an interval, and takes an empty one for silence."""
    intervals, reached = [], 0
    for own in tier:
        intervals.append(_Interval(reached, own.start, ""))
        intervals.append(dataclasses.replace(own, text=own.text or wordless))
        reached = own.end
    return [own for own in [*intervals, _Interval(reached, end, "")] if own.end > own.start]


def _span(start: int, end: int, indent: str) -> list[str]:
    return [f"{indent}xmin = {start / 1000:.3f}", f"{indent}xmax = {end / 1000:.3f}"]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
