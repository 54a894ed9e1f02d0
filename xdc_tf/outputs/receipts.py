"""A receipt says which files this product wrote for which recording, and what they held.

It is a file in a hidden folder beside them, and is written after them.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
from collections.abc import Iterable, Iterator

from xdc_tf.outputs.places import files_at, is_remote, join, read_bytes, split
from xdc_tf.system.errors import InputError, XdcError
from xdc_tf.system.formats import Format

HIDDEN_FOLDER = ".xdc"
FORMAT = Format("a receipt", version=2)
_ATTRIBUTE = "user.xdc_tf.receipt"  # Where version 1 may be, in each of the outputs.
_MOST_BYTES = 1 << 22
_BLOCK_BYTES = 1 << 20


@dataclasses.dataclass(frozen=True)
class Mark:
    """Recognises a file's content, without reading it for as long as its times are the same.

    Attributes:
        holds_work: It was made from a result that somebody may have corrected.
    """

    size: int
    times: str
    sha256: str
    holds_work: bool = False

    @classmethod
    def of(cls, path: str, copy: str | None = None) -> "Mark":
        """
        Args:
            copy: Is read in its place.
        """
        if (stamp := files_at(path).stamp(path)) is None:
            raise InputError(f"{path}: no such file.")
        return cls(*stamp, digest_of(copy or path))

    def found_at(self, path: str) -> "Mark | None":
        """With the file's present times; None if it is missing or has another content."""
        stamp = files_at(path).stamp(path)
        if stamp is None or stamp.size != self.size:
            return None
        if stamp.times == self.times or digest_of(path) == self.sha256:
            return dataclasses.replace(self, times=stamp.times)
        return None

    def is_lost_at(self, path: str) -> bool:
        """Whether the file is missing, empty, or plainly cut short, as by a failed copy."""
        stamp = files_at(path).stamp(path)
        if stamp is None or stamp.size >= self.size:
            return stamp is None
        if path.endswith(".json"):
            content = read_bytes(path)
            return not content or content.count(b"{") > content.count(b"}")
        with files_at(path).open(path) as file:
            start = file.read(8)
        return start in (b"", b"RIFF" + ((self.size - 8) % 2**32).to_bytes(4, "little"))


@dataclasses.dataclass(frozen=True)
class Findings:
    """
    Attributes:
        talking: The seconds of each person's turns, by name.
        overlap: The seconds in which two or more have a turn.
        models: The names of the separator, the speaker model and any Whisper.
    """

    seconds: float
    samples: int
    people: int
    talking: dict[str, float]
    overlap: float | None
    models: str = ""


@dataclasses.dataclass(frozen=True)
class Receipt:
    """
    Attributes:
        run: The run that wrote it.
        signature: Of that run's options and models; empty if it cannot be resumed.
        kinds: The outputs that it was asked for: the endings of texts, and the format of tracks.
        outputs: Those of that run, by what follows the stem in their names.
        findings: None while the outputs are still being put in place.
        others: The outputs of other runs, for the same input.
    """

    run: str
    signature: str
    kinds: list[str]
    input: Mark
    outputs: dict[str, Mark]
    findings: Findings | None
    others: dict[str, Mark] = dataclasses.field(default_factory=dict)

    def marks_of(self, ending: str) -> list[Mark]:
        return [marks[ending] for marks in (self.outputs, self.others) if ending in marks]

    def save(self, stem: str) -> None:
        content = FORMAT.header | dataclasses.asdict(self)
        files_at(stem).write(_path_for(stem), json.dumps(content).encode())


def receipts_of(stem: str, endings: Iterable[str] = ()) -> Iterator[Receipt]:
    """The saved one, and those attached to outputs with these endings. A damaged one is none."""
    path, unreadable = _path_for(stem), (OSError, XdcError)
    if (stamp := files_at(path).stamp(path)) and stamp.size < _MOST_BYTES:
        with contextlib.suppress(*unreadable):
            yield FORMAT.parse(read_bytes(path), path, Receipt)
    for ending in endings if hasattr(os, "getxattr") and not is_remote(stem) else ():
        with contextlib.suppress(*unreadable):
            yield FORMAT.parse(os.getxattr(stem + ending, _ATTRIBUTE), stem + ending, Receipt)


def digest_of(path: str) -> str:
    """The SHA-256 of a file."""
    digest = hashlib.sha256()
    with files_at(path).open(path) as file:
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


def _path_for(stem: str) -> str:
    """By a hash, as the stem may have all the length that a name can."""
    folder, name = split(stem)
    return join(folder, HIDDEN_FOLDER, hashlib.sha256(os.fsencode(name)).hexdigest()[:32])
