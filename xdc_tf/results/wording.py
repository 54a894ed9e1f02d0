"""Words made ready for a text file, and where text may be broken.

The report's page repeats this module, `paragraphs.py`, `cues.py` and `subtitles.py` byte for byte.
So times are whole milliseconds, and characters are classed by ranges of code points.
"""

import dataclasses
import math
import re
from collections.abc import Iterable, Sequence

from xdc_tf.results.words import Transcript, Word
from xdc_tf.system.errors import InputError

_BLANKS = re.compile("[\x00-\x20\x7f-\x9f\u2028\u2029\ufeff]+")
_NO_CHARACTER = re.compile("[\ud800-\udfff\ufffe\uffff]")  # XML cannot hold these.
_WIDE = re.compile("[\u2e80-\u9fff\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\U0001f300-\U0003ffff]")
# Thai, Lao, Tibetan, Burmese, Khmer, Chinese and Japanese.
UNSPACED = re.compile(
    "[\u0e00-\u109f\u1780-\u17ff\u2e80-\u9fff\uf900-\ufaff\uff01-\uff9f\U00020000-\U0003ffff]"
)
# Closing punctuation, and the vowel and tone marks of those scripts.
_NEVER_BEGINS_A_LINE = re.compile(
    "[,.!?:;)%\u2019\u201d\u2026\u3001\u3002\u3005\u3009\u300b\u300d\u300f\u3011\u30fc\uff01\uff09"
    "\uff0c\uff1a\uff1b\uff1f\u0e30-\u0e3a\u0e45-\u0e4e\u0eb0-\u0ebc\u0ec8-\u0ecd\u0f71-\u0fbc"
    "\u102b-\u103e\u17b6-\u17d3]"
)
_CLOSERS = "[\"')\u00bb\u2019\u201c\u201d\u300d\u300f\uff09]*$"
_SENTENCE_END = re.compile("[.!?\u061f\u06d4\u0964\u104b\u17d4\u3002\uff01\uff1f]" + _CLOSERS)
_NO_SENTENCE_END = re.compile(r"^(Mr|Mrs|Ms|Dr|Prof|St|[A-HJ-Z])\.$|\.\.\.$")
_CLAUSE_END = re.compile("[.,;:\u060c\u2013\u2014\u2026\u3001\uff0c\uff1a\uff1b]" + _CLOSERS)

#: Words that are read one after the other: a speaker's, in one numbered paragraph or in none.
Thread = tuple[str, int | None]


@dataclasses.dataclass(frozen=True)
class Token:
    """Text without blanks, before which a line may be broken. Times are in milliseconds."""

    start: int
    end: int
    speaker: str
    text: str
    joined: bool
    paragraph: int | None = None

    @property
    def thread(self) -> Thread:
        return self.speaker, self.paragraph


def tokens_of(result: Transcript) -> list[Token]:
    """In the order of their starts. A corrected word may give none, or several."""
    if result.words is None:
        raise InputError("The result has no words yet. `xdc transcribe` finds them.")
    tokens: list[Token] = []
    latest: dict[Thread, int] = {}
    owed_space: set[Thread] = set()
    for word in result.words:
        thread = word.speaker, word.paragraph
        parts = _parts(word, word.joined and thread not in owed_space)
        if parts:
            owed_space.discard(thread)
        elif not word.joined:
            owed_space.add(thread)
        for part in parts:
            before = tokens[latest[thread]] if thread in latest else None
            if before and part.joined and not _may_break(before.text, part.text):
                tokens[latest[thread]] = dataclasses.replace(
                    before, end=max(before.end, part.end), text=before.text + part.text
                )
                continue
            # Corrected words may overlap, and sorting must not shuffle them.
            start = max(part.start, before.start) if before else part.start
            latest[thread] = len(tokens)
            tokens.append(dataclasses.replace(part, start=start, end=max(start, part.end)))
    return sorted(tokens, key=lambda token: token.start)


def spread(token: Token, texts: Sequence[str], joined: bool) -> list[Token]:
    """The texts in place of the token, with equal shares of its time."""
    span, count = token.end - token.start, len(texts)
    return [
        Token(
            token.start + span * index // count,
            token.start + span * (index + 1) // count,
            token.speaker,
            text,
            joined if index else token.joined,
            token.paragraph,
        )
        for index, text in enumerate(texts)
    ]


def text_of(tokens: Iterable[Token]) -> str:
    return "".join(token.text if token.joined else f" {token.text}" for token in tokens).lstrip(" ")


def end_of(tokens: Iterable[Token]) -> int:
    return max(token.end for token in tokens)


def one_line(text: str) -> str:
    return _NO_CHARACTER.sub("\ufffd", _BLANKS.sub(" ", text)).strip(" ")


def width(text: str) -> int:
    """In columns: a Chinese, Japanese or Korean character takes two."""
    return len(text) + len(_WIDE.findall(text))


def ends_sentence(token: Token) -> bool:
    return bool(_SENTENCE_END.search(token.text)) and not _NO_SENTENCE_END.search(token.text)


def ends_clause(token: Token) -> bool:
    is_title = _NO_SENTENCE_END.match(token.text)
    return bool(_CLAUSE_END.search(token.text)) and not is_title


def milliseconds(seconds: float) -> int:
    return math.floor(seconds * 1000 + 0.5)


def clock(time: int) -> str:
    """`HH:MM:SS`, from milliseconds."""
    return f"{time // 3_600_000:02d}:{time // 60_000 % 60:02d}:{time // 1000 % 60:02d}"


def _parts(word: Word, joined: bool) -> list[Token]:
    text = one_line(word.word)
    start, end = milliseconds(word.start), milliseconds(word.end)
    whole = Token(start, end, word.speaker, text, joined, word.paragraph)
    return spread(whole, text.split(" "), joined=False) if text else []


def _may_break(before: str, after: str) -> bool:
    is_unspaced = UNSPACED.match(before[-1]) or UNSPACED.match(after)
    return bool(is_unspaced) and not _NEVER_BEGINS_A_LINE.match(after)
