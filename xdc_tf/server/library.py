"""All the recordings in the output folder, from their arrival to their deletion."""

import concurrent.futures
import itertools
import re
import secrets
import shutil
import tempfile
import threading
import time
import unicodedata
import warnings
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.batch.completion import cause_of
from xdc_tf.batch.outcomes import Outcome, Task
from xdc_tf.outputs.delivery import Rules
from xdc_tf.server.jobs import Job
from xdc_tf.server.recording import ENTRY, Entry, Recording
from xdc_tf.server.settings import Settings
from xdc_tf.server.voices import known_voices
from xdc_tf.server.workshop import Choices, Workshop
from xdc_tf.system.errors import XdcError

_LONGEST_STEM_BYTES = 120  # A person's name and an ending must fit behind it.
_UNFIT_FOR_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]')
_DEVICE_OF_WINDOWS = re.compile(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))")
_SECONDS_TO_STOP = 5


class Library:
    """Takes up what an earlier server left waiting."""

    def __init__(self, settings: Settings, workshop: Workshop) -> None:
        self._settings, self._workshop, self._lock = settings, workshop, threading.Lock()
        found = []
        for folder in (path.parents[1] for path in settings.output_dir.glob(f"*/{ENTRY}")):
            try:
                found.append(Recording(folder, Entry.load(folder)))
            except XdcError as error:
                warnings.warn(f"{error} That recording is left out.", stacklevel=1)
        self.recordings: dict[str, Recording] = {}
        for recording in sorted(found, key=lambda own: own.entry.added):
            if recording.entry.id in self.recordings:  # Somebody has copied its folder.
                recording.update(id=secrets.token_hex(8))
            self._take(recording)

    @property
    def waiting(self) -> list[Recording]:
        return [own for own in list(self.recordings.values()) if own.entry.state == "waiting"]

    def add(self, upload: Path, name: str, choices: Choices) -> Recording:
        """Takes over the upload's folder, which appears whole or not at all."""
        entry = Entry(secrets.token_hex(8), name, file_name_for(name), time.time(), choices)
        stem = upload.replace(upload.with_name(entry.file)).stem
        entry.save(upload.parent)
        names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        with self._lock:
            folders = (self._settings.output_dir / own for own in names)
            folder = upload.parent.rename(next(own for own in folders if not own.exists()))
            self._take(recording := Recording(folder, entry))
        return recording

    def save_result(self, recording: Recording, text: str, version: str) -> str:
        version = recording.replace_result(text, version)
        self._export(recording, lambda _: _renew(recording))
        return version

    def render(self, recording: Recording, is_report: bool) -> Job[None]:
        """Writes the tracks, or the report, unless the receipt has them for this very result."""
        task = Task(str(recording.path), recording.stem.name, result=str(recording.file(".json")))
        kinds = [".html" if is_report else self._settings.audio_format]
        rules = Rules(overwrite=True, skip_existing=True, signature="served", kinds=kinds)
        options = {"report": is_report, "tracks": not is_report}

        def write(job: Job[None]) -> None:
            if cause := self._workshop.complete(job, task, options, rules).cause:
                raise XdcError(cause.replace(task.path, recording.entry.name))

        return self._export(recording, write)

    def delete(self, recording: Recording) -> None:
        with recording.lock:
            if recording.is_deleted:
                return
            recording.is_deleted = True
        for job in recording.jobs[::-1]:
            job.cancel()
        running = [job.future for job in recording.jobs if job.future.running()]
        concurrent.futures.wait(running, _SECONDS_TO_STOP)
        # Moved first, so that the next start finishes what a crash interrupts.
        with tempfile.TemporaryDirectory(dir=self._settings.scratch) as bin_folder:
            if recording.folder.exists():
                shutil.move(recording.folder, bin_folder)
            del self.recordings[recording.entry.id]

    def _take(self, recording: Recording) -> None:
        if recording.entry.state == "waiting":
            job = self._workshop.recordings.submit(lambda job: self._work_on(recording, job))
            recording.jobs.append(job)
        elif recording.entry.has_stale_files:
            self._export(recording, lambda _: _renew(recording))
        self.recordings[recording.entry.id] = recording

    def _export(self, recording: Recording, work: Callable[[Job[None]], None]) -> Job[None]:
        with recording.lock:
            if recording.is_deleted:
                raise XdcError("The recording has been deleted.")
            job = self._workshop.exports.submit(work)
            recording.jobs = [*(own for own in recording.jobs if not own.future.done()), job]
        return job

    def _work_on(self, recording: Recording, job: Job[None]) -> None:
        entry, path = recording.entry, str(recording.path)
        texts = ["txt", "srt", "vtt"] if entry.choices.transcribe else []
        try:
            samples = known_voices(self._settings.voices_dir)
            options = self._workshop.options_for(job, recording.path, entry.choices, samples)
            options |= dict.fromkeys(["json", "rttm", "report", *texts], True)
            task, rules = Task(path, recording.stem.name), Rules(overwrite=True)
            outcome = self._workshop.complete(job, task, options, rules)
        except Exception as error:
            outcome = Outcome.failure(path, cause_of(error))
        outcome = outcome.reworded(path, entry.name)
        if found := outcome.findings:
            facts = {"seconds": found.seconds, "speakers": tuple(found.talking)}
            recording.update(state="done", warnings=outcome.warnings, **facts)
        elif not job.is_cancelled:  # One that the server's end has stopped is still waiting.
            recording.update(state="failed", error=outcome.cause)


def _renew(recording: Recording) -> None:
    """Of several edits in a row, the first job finds them all."""
    if (entry := recording.entry).has_stale_files:
        try:
            recording.renew_files()
        except XdcError as error:
            return warnings.warn(str(error), stacklevel=1)
        with recording.lock:
            if recording.entry is entry:
                recording.update(has_stale_files=False)


def file_name_for(name: str) -> str:
    """A plain name for any system, whose ending is not that of an output."""
    given = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/"))
    stem = _UNFIT_FOR_A_NAME.sub("_", given.stem).encode(errors="replace")[:_LONGEST_STEM_BYTES]
    plain = _DEVICE_OF_WINDOWS.sub("_", stem.decode(errors="ignore").strip(" .-")) or "recording"
    return plain + (given.suffix if is_audio_name(given) else ".upload")
