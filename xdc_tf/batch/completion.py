"""Sees one recording through: is it done, write its outputs aside, put them in place, note that.

Whoever does the work touches only a staging folder, so it can be killed at any moment.
"""

import contextlib
import dataclasses
import os
import secrets
from collections.abc import Callable
from pathlib import Path

from xdc_tf.batch.outcomes import Outcome, Status, Task
from xdc_tf.batch.places import files_at, is_remote, join, split
from xdc_tf.batch.receipts import HIDDEN_FOLDER, Mark, Receipt, digest_of, receipts_of
from xdc_tf.system.claims import claimed
from xdc_tf.system.errors import InputError, XdcError, first_line

#: Writes the outputs of a recording on this machine, with this stem.
Work = Callable[[Path, Path], Outcome]


class BatchError(XdcError):
    """A failure that every other recording would meet too."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Batch:
    """What holds for every recording of a run.

    Attributes:
        signature, kinds: As in a `Receipt`.
        likely_endings: Those of outputs that can be named before the work.
        saves_receipts: As files. Otherwise they are attached to the outputs.
        inputs: Real paths, which no output may replace.
        may_repeat: A recording may be begun twice in this run, even at the same time.
    """

    output_dir: str
    signature: str
    kinds: list[str]
    likely_endings: list[str]
    skip_existing: bool = False
    overwrite: bool = False
    saves_receipts: bool = True
    inputs: frozenset[str] = frozenset()
    may_repeat: bool = False
    run: str = dataclasses.field(default_factory=lambda: secrets.token_hex(6))

    def stem_of(self, task: Task) -> str:
        return join(self.output_dir, task.name)


def finished(batch: Batch, task: Task) -> Outcome | None:
    """The outcome of a recording that needs no more work."""
    if not (batch.skip_existing or batch.may_repeat):
        return None
    stem = batch.stem_of(task)
    with contextlib.suppress(OSError, XdcError):  # The work will meet that too, and name it.
        for receipt in receipts_of(stem, batch.likely_endings):
            is_own = receipt.run == batch.run
            if receipt.signature != batch.signature or not (batch.skip_existing or is_own):
                continue
            if confirmed := receipt.confirmed(task.path, stem, batch.kinds):
                if confirmed != receipt:  # Files that were copied need not be read next time.
                    with contextlib.suppress(OSError, XdcError):
                        confirmed.save(stem)
                status = Status.DONE if is_own else Status.DONE_EARLIER
                return Outcome(status, receipt.findings, endings=list(receipt.outputs))
    return None


def complete(batch: Batch, task: Task, work: Work) -> Outcome:
    """Any failure but a `BatchError` is the outcome."""
    try:
        return finished(batch, task) or _work_on(batch, task, work)
    except BatchError:
        raise
    except XdcError as error:
        return Outcome.failure(task.path, error)
    except (OSError, ValueError) as error:
        place = getattr(error, "filename2", None) or getattr(error, "filename", None)
        return Outcome.failure(task.path, f"{place or task.path}: {first_line(error)}.")


def _work_on(batch: Batch, task: Task, work: Work) -> Outcome:
    stem = batch.stem_of(task)
    (folder, name), files = split(stem), files_at(stem)
    if (stamp := files_at(task.path).stamp(task.path)) is None:
        raise InputError(f"{task.path}: no such file.")
    with contextlib.ExitStack() as stack:
        if not (batch.may_repeat or is_remote(stem)):
            stack.enter_context(claimed(Path(stem)))
        _refuse_existing(batch, stem, batch.likely_endings)
        path = stack.enter_context(files_at(task.path).at_hand(task.path))
        # Before the work, so that a recording that is still growing is done again.
        source = Mark(*stamp, digest_of(str(path)))
        staging = stack.enter_context(files.staging(folder))
        outcome = work(path, staging / name)
        outcome = outcome.reworded({str(staging / name): stem, str(path): task.path})
        if outcome.status is Status.FAILED:
            return outcome
        receipt = Receipt(batch.run, batch.signature, batch.kinds, source, {}, None)
        staged = {own.name.removeprefix(name): own for own in sorted(staging.iterdir())}
        outputs, notes = _deliver(batch, stem, staged, receipt)
    # Last of all, so that a recording that is done has left no lock and no draft.
    receipt = dataclasses.replace(receipt, outputs=outputs, findings=outcome.findings)
    (receipt.save if batch.saves_receipts else receipt.attach)(stem)
    return dataclasses.replace(outcome, endings=list(outputs), warnings=[*outcome.warnings, *notes])


def _deliver(
    batch: Batch, stem: str, staged: dict[str, Path], receipt: Receipt
) -> tuple[dict[str, Mark], list[str]]:
    """Gives the marks of the outputs, and warnings."""
    files, notes, as_good = files_at(stem), [], set()
    _refuse_existing(batch, stem, list(staged))
    for path in (stem + ending for ending in staged):
        if not is_remote(path) and os.path.realpath(path) in batch.inputs:
            raise InputError(f"{path}: an output would replace this input. Use --output_dir.")
        if os.path.isdir(path):
            raise XdcError(f"{path}: cannot be written: it is a folder.")
    if batch.skip_existing and not batch.overwrite:
        for ending, old in _strangers(stem, list(staged)).items():
            if old.sha256 != digest_of(str(staged[ending]), old.size):
                notes.append(_set_aside(stem + ending, batch.run))
            elif old.size == staged[ending].stat().st_size:  # Otherwise it was cut short.
                as_good.add(ending)
    elif batch.may_repeat and not batch.overwrite:
        receipt.save(stem)  # Tells a second attempt that what it finds is its own.
    marks = {}
    for ending, new in staged.items():
        digest, path = digest_of(str(new)), stem + ending
        if ending not in as_good:
            files.put(new, path)
        if (stamp := files.stamp(path)) is None:
            raise XdcError(f"{path}: was removed as soon as it was written.")
        marks[ending] = Mark(*stamp, digest)
    return marks, notes


def _strangers(stem: str, endings: list[str]) -> dict[str, Mark]:
    """Files in the way that are not as a run left them. They may hold someone's corrections."""
    present = [ending for ending in endings if files_at(stem).stamp(stem + ending)]
    known = [receipt.outputs for receipt in receipts_of(stem, present)] if present else []
    return {
        ending: Mark.of(stem + ending)
        for ending in present
        if not any(ending in own and own[ending].found_at(stem + ending) for own in known)
    }


def _set_aside(path: str, run: str) -> str:
    folder, name = split(path)
    place = join(folder, HIDDEN_FOLDER, f"replaced-{run}", name)
    files_at(path).move(path, place)
    return f"{path}: was changed by hand or made otherwise, and is kept as {place}."


def _refuse_existing(batch: Batch, stem: str, endings: list[str]) -> None:
    if batch.overwrite or batch.skip_existing:
        return
    for path in (stem + ending for ending in endings):
        if files_at(path).stamp(path) and all(own.run != batch.run for own in receipts_of(stem)):
            raise InputError(
                f"{path}: already exists. Pass --skip_existing or --overwrite, or choose another "
                "folder."
            )
