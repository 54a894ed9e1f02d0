"""The table of a batch, with a row for each recording."""

import codecs
import csv
import io
import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from xdc_tf.batch.outcomes import Outcome, Task
from xdc_tf.outputs.delivery import Delivery, Rules, mark_of_text
from xdc_tf.outputs.places import files_at, is_remote, read_bytes
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.system.local_files import require_writable
from xdc_tf.system.spreadsheets import as_text, format_table

FILE_NAME = "summary.csv"
_COLUMNS = ("recording", "name", "status", "cause", "seconds", "people", "overlap_seconds")
_MODELS = "models"


def require_replaceable(path: str, overwrite: bool, lists: Sequence[str]) -> None:
    """Another file than a summary is refused before the work."""
    if os.path.realpath(path) in map(os.path.realpath, lists):
        raise InputError(
            f"{path}: the summary would replace this list. Name another with --summary."
        )
    start = codecs.BOM_UTF8 + ",".join(_COLUMNS).encode()
    try:
        if not files_at(path).stamp(path):
            if not is_remote(path):
                require_writable(Path(path).parent)
            return
        with files_at(path).open(path) as file:
            is_ours = file.read(len(start)) == start
    except OSError as error:
        raise XdcError(f"{path}: cannot be written: {first_line(error)}.") from error
    if not (is_ours or overwrite):
        raise InputError(
            f"{path}: already exists, and is not a summary as a batch leaves it. Name another "
            "with --summary, or pass --overwrite."
        )


def write_summary(path: str, rows: Sequence[tuple[Task, Outcome]]) -> None:
    most = max((len(own.findings.talking) for _, own in rows if own.findings), default=0)
    header = [*_COLUMNS, _MODELS]
    for number in range(1, most + 1):
        header += [f"speaker_{number}", f"talking_seconds_{number}"]
    cells = (_cells(task, outcome) for task, outcome in rows)
    text = format_table(header, (own + [""] * (len(header) - len(own)) for own in cells))
    delivery = Delivery(path, mark_of_text(FILE_NAME), Rules(overwrite=True))
    with delivery.staging() as draft:
        # Without the mark, Excel reads the names in the system's own code page.
        draft.write_bytes(text.encode("utf-8-sig", "backslashreplace"))
        delivery.deliver({"": draft}, holds_more=_has_other_recordings)
    for note in delivery.notes:
        warnings.warn(note, stacklevel=1)


def _has_other_recordings(old: str, new: Path) -> bool:
    earlier, now = (
        {row[0] for row in csv.reader(io.StringIO(own.decode()))}
        for own in (read_bytes(old), new.read_bytes())
    )
    return not earlier <= now


def _cells(task: Task, outcome: Outcome) -> list[object]:
    cause = outcome.cause.removeprefix(f"{task.path}: ")
    cells: list[object] = [as_text(task.path), as_text(task.name), outcome.status.value, cause]
    if found := outcome.findings:
        cells += [found.seconds, found.people, "" if found.overlap is None else found.overlap]
        cells.append(found.models)
        for name, seconds in found.talking.items():
            cells += [as_text(name), seconds]
    return cells
