"""The one place where a command's files take their names.

A file is replaced only if this product wrote it, for this same recording, and nobody has changed it
since. Any other file in the way is refused, or kept beside under a visible name.
"""

import contextlib
import dataclasses
import enum
import hashlib
import itertools
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from xdc_tf.outputs.places import files_at, is_remote, read_bytes, split
from xdc_tf.outputs.receipts import Findings, Mark, Receipt, digest_of, receipts_of
from xdc_tf.system.claims import claimed
from xdc_tf.system.cores import Workers, usable_cores
from xdc_tf.system.errors import InputError, XdcError, first_line

#: Whether an earlier output, by its path, holds something that the new file lacks.
HoldsMore = Callable[[str, Path], bool]
_KEPT = re.compile(r".*\.kept(-\d+)?")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Rules:
    """What holds for every recording of a run.

    Attributes:
        overwrite, skip_existing: The flags. Without either, any file in the way is refused.
        inputs: Real paths, which are never replaced or moved.
        signature, kinds: As in a `Receipt`.
        may_repeat: A recording may be begun twice in this run, even at the same time.
    """

    overwrite: bool = False
    skip_existing: bool = False
    inputs: frozenset[str] = frozenset()
    signature: str = ""
    kinds: Sequence[str] = ()
    may_repeat: bool = False
    run: str = dataclasses.field(default_factory=lambda: secrets.token_hex(6))


class _Standing(enum.Enum):
    """What a file in the way is."""

    OURS = enum.auto()
    HOLDS_WORK = enum.auto()
    CORRECTED = enum.auto()
    OF_ANOTHER_RECORDING = enum.auto()
    UNKNOWN = enum.auto()


_REASONS = {
    _Standing.HOLDS_WORK: "holds something that the new file may lack",
    _Standing.CORRECTED: "has been changed",
    _Standing.OF_ANOTHER_RECORDING: "was made from another input",
    _Standing.UNKNOWN: "is not known to be an earlier output",
}


class Delivery:
    """For the files whose paths are `stem` and an ending.

    Args:
        source: That of the recording. Without one, no earlier file counts as made from the same.

    Attributes:
        notes: What the user must be told.
    """

    def __init__(self, stem: str, source: Mark | None, rules: Rules) -> None:
        self.stem, self.notes = stem, list[str]()
        self._source, self._rules, self._files = source, rules, files_at(stem)

    @contextlib.contextmanager
    def staging(self) -> Iterator[Path]:
        """Yields the stem to write under. Whoever writes there may be killed at any moment."""
        (folder, name), draft = split(self.stem), self.stem
        try:
            with contextlib.ExitStack() as stack:
                if not (self._rules.may_repeat or is_remote(self.stem)):
                    stack.enter_context(claimed(Path(self.stem)))
                draft = str(stack.enter_context(self._files.staging(folder)) / name)
                yield Path(draft)
        except XdcError as error:
            error.args = (str(error).replace(draft, self.stem),)
            raise
        except OSError as error:
            place = str(error.filename2 or error.filename or self.stem).replace(draft, self.stem)
            raise XdcError(f"{place}: {first_line(error)}.") from error

    def refuse(self, endings: Iterable[str]) -> None:
        """Raises for a file in the way that is refused whatever the new one will hold."""
        rules = self._rules
        for path in (self.stem + ending for ending in endings):
            if not is_remote(path) and os.path.realpath(path) in rules.inputs:
                raise InputError(f"{path}: an output would replace this input. Use --output_dir.")
            if os.path.isdir(path):
                raise XdcError(f"{path}: cannot be written: it is a folder.")
            is_allowed = rules.overwrite or rules.skip_existing or not self._exists(path)
            if not (is_allowed or any(own.run == rules.run for own in receipts_of(self.stem))):
                raise InputError(
                    f"{path}: already exists. Choose another folder or pass --overwrite."
                )

    def deliver(
        self,
        staged: Mapping[str, Path],
        findings: Findings | None = None,
        from_work: Collection[str] = (),
        holds_more: HoldsMore = lambda old, new: False,
    ) -> list[str]:
        """Puts the files in place, by their endings. Gives those of earlier outputs that are left.

        Args:
            from_work: The endings of files that were made from what somebody may have corrected.
        """
        self.refuse(staged)
        receipts = list(receipts_of(self.stem, staged))
        own = [receipt for receipt in receipts if self._is_same_input(receipt)]
        earlier = {e: mark for r in own[::-1] for e, mark in (r.others | r.outputs).items()}
        digests = Workers(usable_cores()).map(digest_of, map(str, staged.values()))
        marks = {
            ending: Mark(new.stat().st_size, "", digest, ending in from_work)
            for (ending, new), digest in zip(staged.items(), digests, strict=True)
        }
        staying, kept = set[str](), dict[str, _Standing]()
        for ending in (ending for ending in staged if self._exists(self.stem + ending)):
            path, standing = self.stem + ending, self._standing(ending, receipts)
            if found := marks[ending].found_at(path):
                holds_work = found.holds_work or standing is _Standing.HOLDS_WORK
                marks[ending] = dataclasses.replace(found, holds_work=holds_work)
                staying.add(ending)
                continue
            if standing is _Standing.OURS and holds_more(path, staged[ending]):
                standing = _Standing.HOLDS_WORK
            if standing is _Standing.UNKNOWN and not self._rules.overwrite:
                raise InputError(f"{path}: {_REASONS[standing]}. --overwrite keeps it beside.")
            if standing is _Standing.CORRECTED and not self._rules.overwrite:
                self.notes.append(f"{path}: has been changed, and stays as it is.")
                staying.add(ending)
            elif standing is not _Standing.OURS:
                kept[path] = standing
            if os.path.exists(path):
                shutil.copymode(path, staged[ending])

        # Only now, when nothing can be refused any more, does anything move.
        for path, standing in kept.items():
            self.notes.append(
                f"{path}: {_REASONS[standing]}, so it is kept as {keep_beside(path)}."
            )
        if self._rules.signature:  # So that a run that is killed among the files knows them all.
            self._save(marks, None, earlier)
        for ending in (ending for ending in staged if ending not in staying):
            self._files.put(staged[ending], path := self.stem + ending)
            if (stamp := self._files.stamp(path)) is None:
                raise XdcError(f"{path}: was removed as soon as it was written.")
            marks[ending] = dataclasses.replace(marks[ending], times=stamp.times)
        if own and not self._rules.signature and not own[0].outputs.keys() & marks:
            # It has touched nothing of a batch's, which stays done.
            dataclasses.replace(own[0], others=own[0].others | marks).save(self.stem)
        else:
            self._save(marks, findings, {e: m for e, m in earlier.items() if e not in marks})
        left = {ending for r in receipts for ending in r.others | r.outputs} - set(staged)
        return sorted(ending for ending in left if self._exists(self.stem + ending))

    def _exists(self, path: str) -> bool:
        return os.path.islink(path) or self._files.stamp(path) is not None

    def _is_same_input(self, receipt: Receipt) -> bool:
        return self._source is not None and receipt.input.sha256 == self._source.sha256

    def _standing(self, ending: str, receipts: list[Receipt]) -> _Standing:
        path, knowing = self.stem + ending, [own for own in receipts if own.marks_of(ending)]
        if not knowing or os.path.islink(path):
            return _Standing.UNKNOWN
        marks = [m for own in filter(self._is_same_input, knowing) for m in own.marks_of(ending)]
        if not marks:
            return _Standing.OF_ANOTHER_RECORDING
        if found := next((mark for mark in marks if mark.found_at(path)), None):
            return _Standing.HOLDS_WORK if found.holds_work else _Standing.OURS
        if not marks[0].is_lost_at(path):
            return _Standing.CORRECTED
        # What is left of a result may still hold a correction.
        return _Standing.HOLDS_WORK if ending == ".json" and read_bytes(path) else _Standing.OURS

    def _save(
        self, outputs: dict[str, Mark], findings: Findings | None, others: dict[str, Mark]
    ) -> None:
        if self._source:
            rules = self._rules
            facts = rules.run, rules.signature, list(rules.kinds), self._source
            Receipt(*facts, outputs, findings, others).save(self.stem)


@contextlib.contextmanager
def delivered_to(
    folder: Path, names: Sequence[str], overwrite: bool, made_from: str | None = None
) -> Iterator[Path]:
    """For files that belong to no recording. Yields the folder in which to write them.

    Args:
        made_from: Says from what, if an earlier file that was made from the same may be replaced.
    """
    source, rules = made_from and mark_of_text(made_from), Rules(overwrite=overwrite)
    deliveries = [Delivery(str(folder / name), source or None, rules) for name in names]
    with Delivery(str(folder / Path(names[0]).name), None, rules).staging() as draft:
        for delivery in deliveries:
            delivery.refuse([""])
        yield draft.parent
        for delivery, name in zip(deliveries, names, strict=True):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            delivery.deliver({"": draft.parent / name})
            for note in delivery.notes:
                warnings.warn(note, stacklevel=1)


def mark_of_text(text: str) -> Mark:
    return Mark(0, "", hashlib.sha256(os.fsencode(text)).hexdigest())


def keep_beside(path: str) -> str:
    """Moves `call.txt` to `call.kept.txt`, or to `call.kept-2.txt` and so on, and gives that."""
    (root, suffix), files = os.path.splitext(path), files_at(path)
    names = (f"{root}.kept{f'-{n}' * (n > 1)}{suffix}" for n in itertools.count(1))
    free = next(name for name in names if not (os.path.lexists(name) or files.stamp(name)))
    files.move(path, free)
    return free


def is_kept(path: Path) -> bool:
    return _KEPT.fullmatch(path.stem) is not None
