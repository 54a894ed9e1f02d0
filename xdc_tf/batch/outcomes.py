"""A recording of a batch, and what became of it. All of it is plain data."""

import dataclasses
import enum
from collections.abc import Sequence
from typing import Any

from xdc_tf.people.turns import Turn
from xdc_tf.separation.files import Written


@dataclasses.dataclass(frozen=True, slots=True)
class Task:
    """
    Attributes:
        name: The stem of its outputs, with the subfolders that lead to it from the output folder.
        fault: Why it cannot even be begun.
    """

    path: str
    name: str
    fault: str | None = None


class Status(enum.StrEnum):
    DONE = "done"
    DONE_EARLIER = "done earlier"
    FAILED = "failed"
    NOT_DONE = "not done"


@dataclasses.dataclass(frozen=True, slots=True)
class Findings:
    """
    Attributes:
        talking: The seconds of each person's turns, by name. Empty if there is no result.
        overlap: The seconds in which two or more have a turn.
    """

    seconds: float
    samples: int
    people: int
    talking: dict[str, float]
    overlap: float | None

    @classmethod
    def of(cls, written: Written) -> "Findings":
        result, facts = written.result, (written.seconds, written.samples, written.speakers_heard)
        if result is None:
            return cls(*facts, {}, None)
        talking = dict.fromkeys(result.speakers, 0.0)
        for turn in result.turns:
            talking[turn.speaker] = round(talking[turn.speaker] + turn.end - turn.start, 3)
        return cls(*facts, talking, overlap_in(result.turns))


@dataclasses.dataclass(frozen=True, slots=True)
class Outcome:
    """
    Attributes:
        cause: Of a failure.
        endings: What follows the stem in the names of its outputs.
        printed, warnings: For the user, who may be on another machine.
    """

    status: Status
    findings: Findings | None = None
    cause: str = ""
    endings: Sequence[str] = ()
    printed: str = ""
    warnings: Sequence[str] = ()

    @classmethod
    def failure(cls, path: str, cause: object) -> "Outcome":
        text = str(cause)
        return cls(Status.FAILED, cause=text if path in text else f"{path}: {text}")

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Outcome":
        findings = content["findings"] and Findings(**content["findings"])
        parts: dict[str, Any] = {"status": Status(content["status"]), "findings": findings}
        return cls(**content | parts)

    def reworded(self, paths: dict[str, str]) -> "Outcome":
        """With the paths that the user knows in place of those that the work was given."""

        def reword(text: str) -> str:
            for given, known in paths.items():
                text = text.replace(given, known)
            return text

        return dataclasses.replace(
            self,
            cause=reword(self.cause),
            printed=reword(self.printed),
            warnings=[reword(text) for text in self.warnings],
        )


def overlap_in(turns: Sequence[Turn]) -> float:
    edges = sorted([(turn.start, 1) for turn in turns] + [(turn.end, -1) for turn in turns])
    seconds, talking, before = 0.0, 0, 0.0
    for time, change in edges:
        seconds += (time - before) * (talking > 1)
        talking, before = talking + change, time
    return round(seconds, 3)
