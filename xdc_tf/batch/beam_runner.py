"""Runs a batch as an Apache Beam pipeline.

A pipeline returns nothing, and its graph must stay small. So the tasks, the models and the outcomes
all travel through a temporary folder among the outputs.
"""

import contextlib
import dataclasses
import functools
import hashlib
import json
import os
import pickle
import shutil
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import apache_beam as beam
import msgspec
from apache_beam.options.pipeline_options import PipelineOptions

from xdc_tf.batch.completion import Batch, BatchError, complete
from xdc_tf.batch.local_runners import Audience
from xdc_tf.batch.model_files import model_files, with_model_files
from xdc_tf.batch.outcomes import Outcome, Task
from xdc_tf.batch.workers import Worker
from xdc_tf.outputs.local import LocalFiles
from xdc_tf.outputs.places import files_at, is_remote, join, read_bytes, split
from xdc_tf.outputs.remote import use_arguments
from xdc_tf.separation.writer import Writer
from xdc_tf.system.drafts import remove_abandoned
from xdc_tf.system.errors import InputError, XdcError
from xdc_tf.system.progress import no_progress

_TASKS_IN_A_FILE = 1000
_steps_in_this_process: set["_Complete"] = set()


@dataclasses.dataclass(frozen=True)
class _Scratch:
    """The temporary folder, with the arguments that say how its file system is reached.

    The local runner's processes get no options, and would ask the default endpoint.
    """

    folder: str
    arguments: Sequence[str]

    def read(self, name: str) -> bytes:
        use_arguments(self.arguments)
        return read_bytes(join(self.folder, name))

    def write(self, name: str, content: bytes) -> None:
        use_arguments(self.arguments)
        files_at(self.folder).write(join(self.folder, name), content)


def start_beam(arguments: Sequence[str], workers: int | None) -> list[str]:
    """Checks and completes Beam's own arguments. From now on its file systems heed them."""
    own = ["--runner=FnApiRunner"]  # Beam's default would download a runner.
    if workers:  # Threads suffice, as each has a process to do the work.
        own += [f"--direct_num_workers={workers}", "--direct_running_mode=multi_threading"]
    options = PipelineOptions([*own, *arguments])
    try:
        options.get_all_options()
    except SystemExit as error:
        raise InputError("Beam refused a --beam_option, for the reason above.") from error
    use_arguments([*own, *arguments])
    return [*own, *arguments]


def run_on_beam(
    batch: Batch,
    tasks: Sequence[Task],
    writer: Writer,
    audience: Audience,
    arguments: Sequence[str],
    cores: int,
    stall_seconds: float,
) -> None:
    """
    Args:
        arguments: From `start_beam`.
        cores: For each recording.
    """
    as_given, firsts = batch, range(0, len(tasks), _TASKS_IN_A_FILE)
    batch = Batch(
        _absolute(batch.output_dir), batch.writer, dataclasses.replace(batch.rules, may_repeat=True)
    )
    with files_at(batch.output_dir).scratch(batch.output_dir) as folder:
        scratch = _Scratch(folder, arguments)
        for first in firsts:
            own = [
                (_absolute(task.path), task.name, None, task.result and _absolute(task.result))
                for task in tasks[first : first + _TASKS_IN_A_FILE]
            ]
            scratch.write(f"tasks-{first}", json.dumps(own).encode())
        kit = pickle.dumps((batch, writer, _send(model_files(writer), folder)))
        scratch.write("kit", kit)
        step = _Complete(scratch, hashlib.sha256(kit).hexdigest(), cores, stall_seconds)
        try:
            _run_pipeline(scratch, firsts, step)
        finally:
            # When Beam is stopped, it does not wait for its workers to clear up.
            for running in list(_steps_in_this_process):
                running.teardown()
            if not is_remote(folder):
                for used in {split(batch.stem_of(task))[0] for task in tasks}:
                    remove_abandoned(Path(used))
        for first in firsts:
            for index, content in json.loads(scratch.read(f"outcomes-{first}")):
                task, outcome = tasks[index], msgspec.convert(json.loads(content), Outcome)
                outcome = outcome.reworded(_absolute(task.path), task.path)
                audience.finish(task, outcome.reworded(batch.stem_of(task), as_given.stem_of(task)))


def _run_pipeline(scratch: _Scratch, firsts: range, step: beam.DoFn) -> None:
    pipeline = None
    try:
        with beam.Pipeline(options=PipelineOptions(list(scratch.arguments))) as pipeline:
            _ = (
                pipeline
                | beam.Create(list(firsts))
                | "Read the tasks" >> beam.FlatMap(_read_tasks, scratch)
                | "Spread them" >> beam.Reshuffle()
                | "Write the outputs" >> beam.ParDo(step)
                | beam.GroupByKey()
                | "Write the outcomes" >> beam.Map(_write_outcomes, scratch)
            )
    except KeyboardInterrupt:
        # A cluster's job would run on, and be billed, without its scratch folder.
        if job := getattr(pipeline, "result", None):
            with contextlib.suppress(NotImplementedError):
                job.cancel()
        raise
    except Exception as error:
        # A worker's error comes with its whole traceback.
        cause = (str(error).strip().splitlines() or [type(error).__name__])[-1].rstrip(".")
        raise XdcError(f"The pipeline failed: {cause}. --skip_existing goes on.") from error


class _Complete(beam.DoFn):
    """Keeps one `Worker`, so that here too a crash or a hang fails only its recording."""

    def __init__(
        self, scratch: _Scratch, kit_digest: str, cores: int, stall_seconds: float
    ) -> None:
        self._scratch, self._kit_digest = scratch, kit_digest
        self._cores, self._stall_seconds = cores, stall_seconds

    def setup(self) -> None:
        kit, folder = self._scratch.read("kit"), self._scratch.folder
        if hashlib.sha256(kit).hexdigest() != self._kit_digest:  # Unpickling runs code.
            raise BatchError(f"{folder}: was changed while the pipeline ran.")
        self._batch, writer, sent = pickle.loads(kit)
        self._held = contextlib.ExitStack()
        writer = with_model_files(writer, self._held.enter_context(_received(sent, folder)))
        self._worker = Worker(writer, self._cores, self._stall_seconds)
        self._busy, self._is_over = threading.Lock(), False
        _steps_in_this_process.add(self)

    def process(self, element: tuple[int, str]) -> Iterator[tuple[int, tuple[int, str]]]:
        index, task = element[0], Task(*json.loads(element[1]))
        work = functools.partial(self._worker.work, no_progress)
        with self._busy:
            try:
                outcome = None if self._is_over else complete(self._batch, task, work)
            except BatchError:
                if not self._is_over:  # After Ctrl-C, Beam would print its traceback.
                    raise
        if self._is_over:
            # Beam has dropped this bundle, and would print a traceback if it came to an end. Its
            # threads are daemons, so this one keeps no process alive.
            threading.Event().wait()
        if outcome:
            content = json.dumps(dataclasses.asdict(outcome))
            yield index - index % _TASKS_IN_A_FILE, (index, content)

    def teardown(self) -> None:
        if self in _steps_in_this_process:
            self._is_over = True
            self._worker.close()
            with self._busy:
                self._held.close()
            _steps_in_this_process.discard(self)


def _read_tasks(first: int, scratch: _Scratch) -> Iterator[tuple[int, str]]:
    """As JSON, since Beam's coder for text refuses a file name that is not UTF-8."""
    tasks = json.loads(scratch.read(f"tasks-{first}"))
    yield from enumerate(map(json.dumps, tasks), first)


def _write_outcomes(group: tuple[int, Iterable[Any]], scratch: _Scratch) -> None:
    first, outcomes = group  # A retried recording may stand twice.
    content = json.dumps(sorted(dict(outcomes).items()))
    scratch.write(f"outcomes-{first}", content.encode())


def _send(models: dict[str, Path], scratch: str) -> dict[str, tuple[str, list[str]]]:
    """Gives each model's path below the scratch folder, and those of all its files."""
    sent, files = {}, files_at(scratch)
    for key, path in models.items():
        own = sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]
        names = [f"models/{file.relative_to(path.parent).as_posix()}" for file in own]
        for file, name in zip(own, names, strict=True):
            if is_remote(scratch):
                files.put(file, join(scratch, name))
            else:
                Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, Path(scratch, name))
        sent[key] = (f"models/{path.name}", names)
    return sent


@contextlib.contextmanager
def _received(sent: dict[str, tuple[str, list[str]]], scratch: str) -> Iterator[dict[str, Path]]:
    if not is_remote(scratch):
        yield {key: Path(scratch, place) for key, (place, _) in sent.items()}
        return
    with LocalFiles().staging(tempfile.gettempdir()) as folder:
        for name in (name for _, names in sent.values() for name in names):
            with files_at(scratch).at_hand(join(scratch, name)) as copy:
                LocalFiles().move(str(copy), str(folder / name))
        yield {key: folder / place for key, (place, _) in sent.items()}


def _absolute(path: str) -> str:
    return path if is_remote(path) else os.path.join(os.getcwd(), path)
