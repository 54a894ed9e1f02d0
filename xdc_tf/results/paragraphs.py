"""The transcript for reading: whole sentences, in the order in which they begin."""

from collections.abc import Sequence

from xdc_tf.results.result import Result
from xdc_tf.results.wording import (
    Token,
    clock,
    ends_clause,
    ends_sentence,
    one_line,
    text_of,
    tokens_of,
    width,
)

_LONG_PAUSE_MS = 3000
_WAITING_PAUSE_MS = 2000  # After a comma, whatever was said in it is an answer.
_YIELDING_PAUSE_MS = 1000
_LONGEST_ASIDE_COLUMNS = 12  # Such as "Mm-hmm, yeah".
_LONG_SENTENCE_MS = 30_000  # Whisper sometimes leaves out its full stops.
_LONG_PARAGRAPH_MS = 45_000


def format_txt(result: Result) -> str:
    """A line for each paragraph."""
    return "".join(
        f"[{clock(own[0].start)}] {one_line(own[0].speaker)}: {text_of(own)}\n"
        for own in _paragraphs(_sentences(tokens_of(result)))
    )


def _sentences(tokens: Sequence[Token]) -> list[list[Token]]:
    sentences: list[list[Token]] = []
    unfinished: dict[str, list[Token]] = {}
    columns, columns_then = 0, dict[str, int]()
    for token in tokens:
        own = unfinished.get(token.speaker)
        if own is None or _is_over(own, token, columns - columns_then[token.speaker]):
            own = unfinished[token.speaker] = []
            sentences.append(own)
        own.append(token)
        columns += width(token.text)
        columns_then[token.speaker] = columns
    return sentences


def _is_over(sentence: Sequence[Token], following: Token, columns_by_others: int) -> bool:
    last = sentence[-1]
    pause, length = following.start - last.end, following.start - sentence[0].start
    return (
        ends_sentence(last)
        or pause >= _LONG_PAUSE_MS
        or (pause >= _WAITING_PAUSE_MS and ends_clause(last) and columns_by_others > 0)
        or (pause >= _YIELDING_PAUSE_MS and columns_by_others > _LONGEST_ASIDE_COLUMNS)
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
        following.speaker == paragraph[0].speaker
        and following.start - paragraph[-1].end < _LONG_PAUSE_MS
        and following.start - paragraph[0].start < _LONG_PARAGRAPH_MS
    )
