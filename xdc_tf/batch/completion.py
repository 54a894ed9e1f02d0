"""Sees one recording of a batch through: is it done already, and if not, have it written."""

import contextlib
import dataclasses
import hashlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from xdc_tf.batch.outcomes import Outcome, Status, Task
from xdc_tf.outputs.delivery import Delivery, Rules
from xdc_tf.outputs.places import files_at, is_remote, join
from xdc_tf.outputs.receipts import Mark, Receipt, receipts_of
from xdc_tf.results import Result
from xdc_tf.results.elan import link_to
from xdc_tf.separation.files import write_and_deliver
from xdc_tf.separation.writer import Writer, Written
from xdc_tf.system.errors import XdcError, first_line
from xdc_tf.system.local_files import read_text

#: The `Options` in which one recording differs from the rest of its batch, by name.
OwnOptions = Mapping[str, Any]
#: Does `Writer.write` for a file on this machine. It adds to the list any warnings that it holds.
Work = Callable[[Path, Path, OwnOptions, list[str]], Written]


class BatchError(XdcError):
    """A failure that every other recording would meet too."""


@dataclasses.dataclass(frozen=True)
class Batch:
    """What holds for every recording of a run. It can be pickled."""

    output_dir: str
    writer: Writer
    rules: Rules
    own: OwnOptions = dataclasses.field(default_factory=dict)

    def stem_of(self, task: Task) -> str:
        return join(self.output_dir, task.name)

    def for_task(self, task: Task) -> "Batch":
        """With what is this recording's own: its saved result, and ELAN's way to it."""
        own, rules, stem = dict[str, Any](), self.rules, self.stem_of(task)
        is_piped = Path(task.path).name == "stdin"  # A temporary copy, to which no link may lead.
        if self.writer.options.eaf and not (is_piped or is_remote(task.path) or is_remote(stem)):
            own["recording_link"] = link_to(task.path, stem)
        if task.result:
            own["result"] = load_result(task.result)
        if task.result and rules.signature:
            digest = hashlib.sha256(os.fsencode(rules.signature + own["result"].to_json()))
            rules = dataclasses.replace(rules, signature=digest.hexdigest())
        return Batch(self.output_dir, with_options(self.writer, own), rules, own)


def with_options(writer: Writer, own: OwnOptions) -> Writer:
    return dataclasses.replace(writer, options=dataclasses.replace(writer.options, **own))


def load_result(path: str) -> Result:
    with files_at(path).at_hand(path) as file:
        return Result.from_json(read_text(file), path)


def finished(batch: Batch, task: Task) -> Outcome | None:
    """The outcome of a recording that needs no more work. `batch` is from `for_task`."""
    rules, stem = batch.rules, batch.stem_of(task)
    if not (rules.skip_existing or rules.may_repeat):
        return None
    with contextlib.suppress(OSError, XdcError):  # The work will meet that too, and name it.
        for receipt in receipts_of(stem, batch.writer.likely_endings()):
            is_own = receipt.run == rules.run
            is_alike = receipt.signature == rules.signature and set(rules.kinds) <= set(
                receipt.kinds
            )
            if not (is_alike and receipt.findings and (rules.skip_existing or is_own)):
                continue
            if (notes := _confirm(receipt, task.path, stem, rules)) is not None:
                status = Status.DONE if is_own else Status.DONE_EARLIER
                return Outcome(status, receipt.findings, warnings=tuple(notes))
    return None


def complete(batch: Batch, task: Task, work: Work) -> Outcome:
    """Any failure but a `BatchError` is the outcome."""
    path = task.path
    try:
        batch = batch.for_task(task)
        if outcome := finished(batch, task):
            return outcome
        with files_at(task.path).at_hand(task.path) as file:
            path = str(file)
            outcome = _worked_on(batch, task, file, work)
    except BatchError:
        raise
    except XdcError as error:
        outcome = Outcome.failure(path, error)
    except OSError as error:
        outcome = Outcome.failure(path, f"{first_line(error)}.")
    return outcome.reworded(path, task.path)


def cause_of(error: Exception) -> str:
    """For a failure that must not stop the other recordings, whatever it is."""
    if isinstance(error, XdcError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer --workers, or take a part with --start and --duration."
    return f"{type(error).__name__}: {first_line(error)}. Separate it alone for a traceback."


def _worked_on(batch: Batch, task: Task, file: Path, work: Work) -> Outcome:
    # Before the work, so that a recording that is still growing is done again.
    delivery = Delivery(batch.stem_of(task), Mark.of(task.path, str(file)), batch.rules)
    written, findings = write_and_deliver(
        batch.writer, lambda stem: work(file, stem, batch.own, delivery.notes), delivery
    )
    name = Path(task.name).name
    return Outcome(
        Status.DONE,
        findings,
        endings=tuple(own.name.removeprefix(name) for own in [*written.tracks, *written.texts]),
        names=tuple(written.names),
        channels_differ=written.channels_differ,
        warnings=tuple(delivery.notes),
    )


def _confirm(receipt: Receipt, path: str, stem: str, rules: Rules) -> list[str] | None:
    """None unless the input is the same and no output is lost. Gives notes on the changed ones."""
    if (source := receipt.input.found_at(path)) is None:
        return None
    wants_tracks = not all(kind[0] == "." for kind in rules.kinds)
    outputs, notes = dict(receipt.outputs), []
    for ending, mark in receipt.outputs.items():
        if ending in rules.kinds or (wants_tracks and ending[0] == "_"):
            if found := mark.found_at(stem + ending):
                outputs[ending] = found
            elif mark.is_lost_at(stem + ending):
                return None
            else:
                notes.append(f"{stem}{ending}: has been changed, and stays as it is.")
    if (confirmed := dataclasses.replace(receipt, input=source, outputs=outputs)) != receipt:
        with contextlib.suppress(OSError, XdcError):  # Files that were copied are read only once.
            confirmed.save(stem)
    return notes
