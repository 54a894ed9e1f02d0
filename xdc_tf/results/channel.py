"""What was decided about one mono signal: a recording's mix, or one of its channels."""

import dataclasses
import enum
import itertools

import numpy as np

from xdc_tf.audio.channels import Mix
from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.naming import is_numbered
from xdc_tf.people.turns import Turn, turns_in


class Method(enum.Enum):
    """How people are identified. It is chosen once, before the work."""

    VOICES = "voices"  # A speaker model says whose each cell is.
    TRACKING = "tracking"  # Each output is kept on one voice from chunk to chunk.
    NONE = "none"  # The outputs stay as the network gave them.


@dataclasses.dataclass(frozen=True, eq=False)
class Person:
    """What is known of a person beside their name and their cells.

    Attributes:
        voice: Their mean embedding; None if they do not speak, or were added by an edit.
        voice_seconds: Of the speech behind it.
        name_score: The likeness to the sample that gave them their name.
        language: That of their words.
        number: The one that an earlier edit or the file gave them; see `Channel.numbers`.
    """

    voice: np.ndarray | None = None
    voice_seconds: float = 0.0
    name_score: float | None = None
    language: str | None = None
    number: int | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Channel:
    """
    Attributes:
        number: In the file, from 1; None for the mix of all.
        envelope: uint8, the level of every quarter of a second; the sound is recognised by it.
        chunk_marks: Keep the outputs in their order on any machine; see `ChunkMarks`.
        outputs: Those of the model that are in use. They are the streams of voices.
        assignment: Has a row for every cell.
        talking: Boolean `[frames, streams]`, for the streams of voices.
        people: One for each of the assignment's people.
        people_heard: May be more than there are tracks.
        mix: The weights with which the file's channels were mixed down; None for their mean.
        room: The filters of a fitted room, float32 `[bins, frames]`.
    """

    number: int | None
    seconds: float
    envelope: np.ndarray
    chunk_marks: np.ndarray
    method: Method
    outputs: tuple[int, ...]
    assignment: Assignment
    talking: np.ndarray
    people: tuple[Person, ...]
    people_heard: int
    evidence: Evidence
    mix: Mix | None = None
    room: np.ndarray | None = None

    @property
    def numbers(self) -> list[int]:
        """The people's lasting numbers, which give them their colours and keys in the report."""
        numbers = [int(name[1:]) if is_numbered(name) else 0 for name in self.assignment.people]
        for place, person in enumerate(self.people):
            wanted = itertools.chain([person.number or place + 1], itertools.count(1))
            numbers[place] = numbers[place] or next(n for n in wanted if n not in numbers)
        return numbers

    def turns(self, stft: StftSettings) -> list[Turn]:
        """With times from the start of the part that was separated."""
        talking = self.assignment.talking(self.talking)
        return turns_in(talking, self.assignment.people, stft, self.seconds)

    def with_background(self) -> "Channel":
        return dataclasses.replace(self, assignment=self.assignment.with_background())


def channel_prefix(number: int | None, each_channel: bool) -> str:
    return f"ch{number}_" if each_channel else ""
