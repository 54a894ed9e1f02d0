"""Works on one recording in this process, and turns all that comes of it into an outcome."""

import contextlib
import io
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from xdc_tf.batch.outcomes import Findings, Outcome, Status
from xdc_tf.separation.files import Written
from xdc_tf.system.errors import XdcError, first_line
from xdc_tf.system.progress import watched_by

#: Is told how much of a recording is done, from 0 to 1.
Progress = Callable[[float], None]


class Writer(Protocol):
    """Writes the outputs of any recording of a batch. It can be pickled."""

    @property
    def stages(self) -> int:
        """How many progress bars a recording would show."""

    def model_files(self) -> dict[str, Path]:
        """The files and folders that another machine needs. They arrive side by side."""

    def with_model_files(self, paths: Mapping[str, Path]) -> "Writer": ...

    def prepare(self) -> None:
        """Loads the models."""

    def write(self, path: Path, stem: Path) -> Written: ...


def attempt(writer: Writer, progress: Progress, path: Path, stem: Path) -> Outcome:
    """For one thread of a process at a time, as it catches what is printed."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        warnings.catch_warnings(record=True) as caught,
        watched_by(_Stages(writer.stages, progress)),
    ):
        try:
            findings = Findings.of(writer.write(path, stem))
        except Exception as error:
            return Outcome.failure(str(path), _cause_of(error))
    notes = list(dict.fromkeys(str(own.message) for own in caught))
    return Outcome(Status.DONE, findings, printed=printed.getvalue(), warnings=notes)


def _cause_of(error: Exception) -> str:
    if isinstance(error, XdcError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer --workers, or take a part with --start and --duration."
    return f"{type(error).__name__}: {first_line(error)}. Separate it alone for a traceback."


class _Stages:
    """Counts each stage alike."""

    def __init__(self, stages: int, progress: Progress) -> None:
        self._stages, self._progress = stages, progress
        self._stage, self._share = -1, 0.0

    def begin_stage(self) -> None:
        self._stage += 1
        self.report(0.0)

    def report(self, share: float | None) -> None:
        if share is not None:
            self._share = min(1.0, (self._stage + share) / self._stages)
        self._progress(self._share)
