"""What shows that a recording is done: a receipt, which is written after all of its outputs.

It is a file in a hidden folder beside them. A run without the flags of a batch adds no file, so it
leaves the receipt in an extended attribute of the outputs, where the system has those.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import sys
from collections.abc import Collection, Iterable, Iterator
from typing import IO

from xdc_tf.batch.outcomes import Findings
from xdc_tf.batch.places import files_at, is_remote, join, read_bytes, split
from xdc_tf.system.errors import InputError, XdcError

HIDDEN_FOLDER = ".xdc"
FORMAT_VERSION = 1
_ATTRIBUTE = "user.xdc_tf.receipt"
_BLOCK_BYTES = 1 << 20


@dataclasses.dataclass(frozen=True)
class Mark:
    """Recognises a file's content, without reading it for as long as its times are the same."""

    size: int
    times: str
    sha256: str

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
            return Mark(*stamp, self.sha256)
        return None


@dataclasses.dataclass(frozen=True)
class Receipt:
    """
    Attributes:
        run: The run that wrote it.
        signature: Of the options and the models.
        kinds: The outputs that were asked for: the endings of texts, and the format of tracks.
        outputs: By what follows the stem in their names.
        findings: None while the outputs are still being put in place.
    """

    run: str
    signature: str
    kinds: list[str]
    input: Mark
    outputs: dict[str, Mark]
    findings: Findings | None

    def confirmed(self, path: str, stem: str, kinds: Collection[str]) -> "Receipt | None":
        """With the files' present times, if the input and these outputs are as they were."""
        if self.findings is None or not set(kinds) <= set(self.kinds):
            return None
        wants_tracks, outputs = not all(kind[0] == "." for kind in kinds), dict(self.outputs)
        for ending, mark in self.outputs.items():
            if ending in kinds or (wants_tracks and ending[0] == "_"):
                if (found := mark.found_at(stem + ending)) is None:
                    return None
                outputs[ending] = found
        found = self.input.found_at(path)
        return dataclasses.replace(self, input=found, outputs=outputs) if found else None

    def save(self, stem: str) -> None:
        files_at(stem).write(_path_for(stem), self._encoded())

    def attach(self, stem: str) -> None:
        """If that fails, the recording is merely worked on again."""
        if sys.platform == "linux":
            for ending in self.outputs:
                with contextlib.suppress(OSError):
                    os.setxattr(stem + ending, _ATTRIBUTE, self._encoded())

    def _encoded(self) -> bytes:
        return json.dumps({"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}).encode()


def receipts_of(stem: str, endings: Iterable[str] = ()) -> Iterator[Receipt]:
    """The saved one, and those attached to outputs with these endings. A damaged one is none."""
    path = _path_for(stem)
    if files_at(path).stamp(path):
        with contextlib.suppress(OSError, XdcError):
            yield from _decoded(read_bytes(path))
    if sys.platform == "linux" and not is_remote(stem):
        for ending in endings:
            with contextlib.suppress(OSError):
                yield from _decoded(os.getxattr(stem + ending, _ATTRIBUTE))


def digest_of(path: str, most: int = sys.maxsize) -> str:
    """The SHA-256 of a file, or of so many bytes at its start."""
    with files_at(path).open(path) as file:
        return _digest(file, most)


def _digest(file: IO[bytes], most: int) -> str:
    digest = hashlib.sha256()
    while block := file.read(min(most, _BLOCK_BYTES)):
        digest.update(block)
        most -= len(block)
    return digest.hexdigest()


def _path_for(stem: str) -> str:
    """By a hash, as the stem may have all the length that a name can."""
    folder, name = split(stem)
    return join(folder, HIDDEN_FOLDER, hashlib.sha256(os.fsencode(name)).hexdigest()[:32])


def _decoded(data: bytes) -> list[Receipt]:
    try:
        content = json.loads(data)
        if content.pop("format_version") != FORMAT_VERSION:
            return []
        parts = {
            "input": Mark(**content["input"]),
            "outputs": {ending: Mark(**own) for ending, own in content["outputs"].items()},
            "findings": content["findings"] and Findings(**content["findings"]),
        }
        return [Receipt(**content | parts)]
    except (ValueError, KeyError, TypeError, AttributeError):
        return []
