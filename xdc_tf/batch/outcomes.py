"""A recording of a batch, and what became of it. All of it is plain data."""

import dataclasses
import enum

from xdc_tf.outputs.receipts import Findings


@dataclasses.dataclass(frozen=True, slots=True)
class Task:
    """
    Attributes:
        name: The stem of its outputs, with the subfolders that lead to it from the output folder.
        fault: Why it cannot even be begun.
        result: The file of its own saved result, if `--result` is a folder.
    """

    path: str
    name: str
    fault: str | None = None
    result: str | None = None


class Status(enum.StrEnum):
    DONE = "done"
    DONE_EARLIER = "done earlier"
    FAILED = "failed"
    NOT_DONE = "not done"


@dataclasses.dataclass(frozen=True, slots=True)
class Outcome:
    """
    Attributes:
        cause: Of a failure.
        endings: What follows the stem in the names of the files that were written now.
        names, channels_differ: As in `Written`.
        warnings: For the user, who may be on another machine.
    """

    status: Status
    findings: Findings | None = None
    cause: str = ""
    endings: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    channels_differ: bool = False
    warnings: tuple[str, ...] = ()

    @classmethod
    def failure(cls, path: str, cause: object) -> "Outcome":
        text = str(cause)
        return cls(Status.FAILED, cause=text if path in text else f"{path}: {text}")

    def reworded(self, given: str, known: str) -> "Outcome":
        """With the path that the user knows in place of the one that the work was given."""
        warnings = tuple(text.replace(given, known) for text in self.warnings)
        return dataclasses.replace(self, cause=self.cause.replace(given, known), warnings=warnings)
