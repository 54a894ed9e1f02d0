"""The transcript for reading: whole sentences, in the order in which they begin."""

import bisect
import re
from collections.abc import Sequence

from xdc_tf.results.wording import (
    Thread,
    Token,
    clock,
    end_of,
    ends_clause,
    ends_sentence,
    milliseconds,
    one_line,
    text_of,
    tokens_of,
    width,
)
from xdc_tf.results.words import Segment, Transcript

NO_WORDS = "[no words]"  # What a document says for a turn that got none.
_LONG_PAUSE_MS = 3000
_WAITING_PAUSE_MS = 2000  # After a comma, whatever was said in it is an answer.
_YIELDING_PAUSE_MS = 1000
_LONGEST_ASIDE_COLUMNS = 12  # Such as "Mm-hmm, yeah".
_LONG_SENTENCE_MS = 30_000  # Whisper sometimes leaves out its full stops.
_LONG_PARAGRAPH_MS = 45_000
_ALWAYS_A_CAPITAL = re.compile("I(?![A-Za-z])")


def paragraphs_of(result: Transcript) -> list[list[Token]]:
    """A turn without words is one token without text."""
    tokens = tokens_of(result)
    blanks = [[blank] for blank in _wordless_turns(result, tokens)]
    return _paragraphs(sorted(_sentences(tokens) + blanks, key=lambda own: own[0].start))


def segments_of(result: Transcript) -> list[Segment]:
    return [
        Segment(own[0].start / 1000, end_of(own) / 1000, own[0].speaker, text_of(own))
        for own in paragraphs_of(result)
    ]


def format_txt(result: Transcript) -> str:
    """A line for each paragraph."""
    return "".join(
        f"[{clock(milliseconds(own.start))}] {one_line(own.speaker)}: {own.text or NO_WORDS}\n"
        for own in segments_of(result)
    )


def _wordless_turns(result: Transcript, tokens: Sequence[Token]) -> list[Token]:
    """As tokens without text. One inside a numbered paragraph is left out: that was corrected."""
    spoken = {name: [own for own in tokens if own.speaker == name] for name in result.speakers}
    blanks = []
    for turn in result.turns:
        start, end, own = milliseconds(turn.start), milliseconds(turn.end), spoken[turn.speaker]
        after = bisect.bisect_right(own, end, key=lambda token: token.start)
        has_words = after > 0 and own[after - 1].end >= start
        number = own[after].paragraph if 0 < after < len(own) else None
        if not has_words and not (number and number == own[after - 1].paragraph):
            blanks.append(Token(start, end, turn.speaker, "", False))
    return blanks


def _sentences(tokens: Sequence[Token]) -> list[list[Token]]:
    """A numbered paragraph counts as one."""
    sentences: list[list[Token]] = []
    unfinished: dict[Thread, list[Token]] = {}
    columns, columns_then = 0, dict[Thread, int]()
    for token in tokens:
        own = unfinished.get(token.thread)
        if own is None or _is_over(own, token, columns - columns_then[token.thread]):
            own = unfinished[token.thread] = []
            sentences.append(own)
        own.append(token)
        columns += width(token.text)
        columns_then[token.thread] = columns
    return sentences


def _is_over(sentence: Sequence[Token], following: Token, columns_by_others: int) -> bool:
    last = sentence[-1]
    pause, length = following.start - last.end, following.start - sentence[0].start
    first = following.text[0]
    has_capital = first != first.lower() and not _ALWAYS_A_CAPITAL.match(following.text)
    may_yield = ends_clause(last) or has_capital
    return not following.paragraph and (
        ends_sentence(last)
        or pause >= _LONG_PAUSE_MS
        or (pause >= _WAITING_PAUSE_MS and ends_clause(last) and columns_by_others > 0)
        or (
            pause >= _YIELDING_PAUSE_MS and may_yield and columns_by_others > _LONGEST_ASIDE_COLUMNS
        )
        or (length >= _LONG_SENTENCE_MS and (ends_clause(last) or pause > 0))
    )


def _paragraphs(sentences: Sequence[list[Token]]) -> list[list[Token]]:
    paragraphs: list[list[Token]] = []
    for sentence in sentences:
        if paragraphs and _goes_on(paragraphs[-1], sentence[0]):
            paragraphs[-1] += sentence
        else:
            paragraphs.append(list(sentence))
    return paragraphs


def _goes_on(paragraph: Sequence[Token], following: Token) -> bool:
    return (
        following.thread == paragraph[0].thread
        and "" not in (following.text, paragraph[0].text)
        and following.start - paragraph[-1].end < _LONG_PAUSE_MS
        and following.start - paragraph[0].start < _LONG_PARAGRAPH_MS
    )
