"""Small batches, and a form of the command in which recordings of certain names go wrong."""

import contextlib
import csv
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

from tests.support import environment, two_voices, write
from tests.transcription.fake_whisper import FakeWhisper
from xdc_tf.cli import loading
from xdc_tf.main import main
from xdc_tf.separation.writer import Writer
from xdc_tf.transcription import transcriber

FAULTY_XDC = [sys.executable, "-c", "from tests.batch.support import faulty_main; faulty_main()"]


def clips(*names, seconds=0.5):
    for seed, name in enumerate(names):
        write(f"in/{name}.wav", two_voices(seconds, seed=seed).sum(0))


def summary(path="out/summary.csv"):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def statuses(path="out/summary.csv"):
    return {name: row["status"] for name, row in summary(path).items()}


def outputs(folder="out"):
    """The content of every file but the summary and the receipts; so also of any part file."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.name not in (".xdc", "summary.csv")
        and (path.parent.name != ".xdc" or path.name[0] == ".")
    }


class FaultyWriter(Writer):
    """Notes each recording's process in $NOTES, and goes wrong once its outputs are staged."""

    def write(self, path, stem):
        written = super().write(path, stem)
        heavy = {"tensorflow", "huggingface_hub"} & set(sys.modules)
        note = Path(os.environ["NOTES"], path.stem)
        note.with_suffix(".draft").write_text(" ".join([str(os.getpid()), *heavy]))
        note.with_suffix(".draft").replace(note)
        if path.stem.startswith("crash"):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            os.abort()
        if path.stem.startswith("hang"):
            time.sleep(600)
        return written


def faulty_main():
    loading.Writer = FaultyWriter
    sys.exit(main())


class WriterWithoutTheHub(Writer):
    """Brings the stand-in to a worker, where it loads only from a folder."""

    def __setstate__(self, state):
        def load(name, threads):
            assert Path(name, "model.bin").read_text() == "weights"
            return FakeWhisper()

        transcriber.load_whisper = load
        vars(self).update(state)


def note_of(name):
    return Path(os.environ["NOTES"], name).read_text().split()


@contextlib.contextmanager
def hanging(*arguments, **options):
    """Yields the running command once a recording hangs, and the id of that one's process."""
    command = [*FAULTY_XDC, "separate", "in", "--output_dir=out", *arguments]

    def hung():
        return [path.name for path in Path(os.environ["NOTES"]).glob("hang*") if not path.suffix]

    with subprocess.Popen(
        command, env=environment(), stderr=subprocess.PIPE, text=True, process_group=0, **options
    ) as process:
        try:
            wait_until(lambda: process.poll() is not None or hung())
            yield process, note_of(hung()[0])[0]
        finally:
            process.kill()


def wait_until(holds):
    deadline = time.monotonic() + 200
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    """An orphan that has ended stays a zombie where nothing reaps it, as in many containers."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
