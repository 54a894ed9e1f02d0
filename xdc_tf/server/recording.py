"""One recording's folder: the upload, the command's files for it, and an entry with its state."""

import dataclasses
import hashlib
import json
import os
import threading
from pathlib import Path
from typing import Literal

import numpy as np

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.outputs.delivery import Delivery, Rules
from xdc_tf.outputs.receipts import HIDDEN_FOLDER, receipts_of
from xdc_tf.results import Result
from xdc_tf.results.texts import ENDINGS
from xdc_tf.server.jobs import Job
from xdc_tf.server.workshop import Choices
from xdc_tf.system.errors import InputError
from xdc_tf.system.formats import Format
from xdc_tf.system.local_files import read_text, write_text

FORMAT = Format("a served recording's entry", 1, "xdc_tf served recording")
ENTRY = Path(HIDDEN_FOLDER, "entry.json")
_WITHOUT_WORDS = ("rttm", "labels", "textgrid", "json")
_WITH_WORDS = ("docx", "txt", "srt", "vtt", "csv", "eaf")


@dataclasses.dataclass(frozen=True)
class Entry:
    """
    Attributes:
        name: As it was sent. It is only ever shown.
        file: The upload's name in the folder.
        added: In seconds since 1970.
        error: Why it failed.
        seconds, speakers: Of a finished one.
        has_stale_files: Its result was edited, and the files beside that have not followed yet.
    """

    id: str
    name: str
    file: str
    added: float
    choices: Choices
    state: Literal["waiting", "done", "failed"] = "waiting"
    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float | None = None
    speakers: tuple[str, ...] = ()
    has_stale_files: bool = False

    @classmethod
    def load(cls, folder: Path) -> "Entry":
        return FORMAT.parse(read_text(folder / ENTRY), str(folder / ENTRY), cls)

    def save(self, folder: Path) -> None:
        write_text(folder / ENTRY, json.dumps(FORMAT.header | dataclasses.asdict(self)) + "\n")


class Conflict(Exception):
    """The result is no longer the one that an edit began from. The message is its version."""


class Recording:
    """
    Attributes:
        jobs: Its own, from the first to the latest that may be unfinished.
        lock: Is held while its entry or its result is changed.
    """

    def __init__(self, folder: Path, entry: Entry) -> None:
        self.folder, self.entry, self.path = folder, entry, folder / entry.file
        self.stem = self.path.with_suffix("")
        self.jobs, self.lock, self.is_deleted = list[Job](), threading.RLock(), False

    def file(self, ending: str) -> Path:
        return Path(f"{self.stem}{ending}")

    def update(self, **changes: object) -> None:
        with self.lock:
            if not self.is_deleted:
                entry = dataclasses.replace(self.entry, **changes)  # type: ignore[arg-type]
                entry.save(self.folder)
                self.entry = entry

    def result_text(self) -> str:
        """Always from the file, which the command or an editor may have changed."""
        return read_text(self.file(".json"))

    def result(self) -> Result:
        return Result.load(self.file(".json"))

    def replace_result(self, text: str, version: str) -> str:
        """Gives the new version."""
        result = Result.from_json(text)
        with self.lock:
            if self.is_deleted:
                raise InputError("The recording has been deleted.")
            saved, new = self.result_text(), result.to_json()
            # The same again is no conflict: the answer to the first request may have been lost.
            if saved != new and version != version_of(saved):
                raise Conflict(version_of(saved))
            envelope = Result.from_json(saved).channels[0].envelope
            if not np.array_equal(result.channels[0].envelope, envelope):
                raise InputError("The result is for another recording.")
            result.save(self.file(".json"))
            self.update(speakers=tuple(result.speakers), has_stale_files=True)
        return version_of(new)

    def renew_files(self) -> None:
        """After an edit: writes the texts again, and removes the tracks. Changed ones stay."""
        receipt = next(receipts_of(str(self.stem)), None)
        if receipt is None:
            return
        marks, result = receipt.others | receipt.outputs, self.result()
        for ending, mark in marks.items():
            if is_audio_name(path := self.file(ending)) and mark.found_at(str(path)):
                os.unlink(path)
        texts = {ENDINGS[kind]: kind for kind in kinds_of(result) if kind != "json"}
        delivery = Delivery(str(self.stem), receipt.input, Rules(skip_existing=True))
        with delivery.staging() as draft:
            staged = {ending: Path(f"{draft}{ending}") for ending in texts if ending in marks}
            for ending, path in staged.items():
                path.write_bytes(content_of(result, texts[ending]))
            delivery.deliver(staged, receipt.findings)


def version_of(text: str) -> str:
    """As an ETag."""
    return f'"{hashlib.sha256(text.encode()).hexdigest()[:32]}"'


def kinds_of(result: Result) -> tuple[str, ...]:
    """The files that follow from it without the sound."""
    return _WITHOUT_WORDS if result.words is None else _WITH_WORDS + _WITHOUT_WORDS


def content_of(result: Result, kind: str) -> bytes:
    if kind == "docx":
        return result.to_docx()
    return result.to_text(kind).encode(errors="backslashreplace")
