"""What was said, as plain values."""

import dataclasses
from collections.abc import Sequence
from typing import Protocol

from xdc_tf.people.turns import Turn


@dataclasses.dataclass(frozen=True, order=True)
class Word:
    """
    Attributes:
        start, end: In seconds from the start of the file.
        speaker: The name of the track that it was heard in.
        word: With its punctuation, and without the spaces around it.
        joined: No space stands before it, as in Chinese or after a hyphen.
        probability: Whisper's, from 0 to 1. A word that was typed or corrected has none.
        paragraph: A speaker's words with the same number are one paragraph. Those without one are
            divided by their sentences and pauses.
    """

    start: float
    end: float
    speaker: str
    word: str
    joined: bool = False
    probability: float | None = dataclasses.field(default=None, compare=False)
    paragraph: int | None = dataclasses.field(default=None, compare=False)


@dataclasses.dataclass(frozen=True, order=True)
class Segment:
    """A paragraph of the transcript.

    Attributes:
        start, end: In seconds from the start of the file.
        text: On one line. It is empty for a turn that got no words.
    """

    start: float
    end: float
    speaker: str
    text: str


class Transcript(Protocol):
    """What the text formats need of a `Result`."""

    @property
    def start(self) -> float: ...
    @property
    def seconds(self) -> float: ...
    @property
    def speakers(self) -> list[str]: ...
    @property
    def turns(self) -> list[Turn]: ...
    @property
    def words(self) -> Sequence[Word] | None: ...
