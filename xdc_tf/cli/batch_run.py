"""`separate` and `transcribe` on many recordings: from the flags to a runner, and back."""

import collections
import contextlib
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from xdc_tf.batch import summary
from xdc_tf.batch.completion import Batch, finished
from xdc_tf.batch.hours_bar import HoursBar
from xdc_tf.batch.local_runners import run_here, run_on_workers
from xdc_tf.batch.outcomes import Outcome, Status, Task
from xdc_tf.batch.places import is_remote, join
from xdc_tf.cli.batch import inputs_from, load
from xdc_tf.cli.batch_writer import CommandWriter, WriteOne
from xdc_tf.cli.inputs import Inputs
from xdc_tf.cli.loading import voice_samples
from xdc_tf.cli.program import Flags, report_error
from xdc_tf.cli.signature import signature_of
from xdc_tf.results.texts import TEXT_FORMATS
from xdc_tf.separation import Options
from xdc_tf.separation.files import endings_known_beforehand, text_kinds
from xdc_tf.separation.paths import EarlierFiles
from xdc_tf.system.cores import usable_cores
from xdc_tf.system.errors import InputError, XdcError
from xdc_tf.system.local_files import require_writable


def run_with_beam(program: Flags, names: list[str], options: Options, write: WriteOne) -> int:
    logging.disable(logging.WARNING)  # Beam names each of its extras that is not installed.
    try:
        from xdc_tf.batch.beam_runner import start_beam
    except ImportError as error:
        raise InputError("--beam needs Apache Beam: install the extra [beam].") from error
    finally:
        logging.disable(logging.NOTSET)
    # These come first, as they may say how the inputs are reached.
    beam_options = start_beam(program.beam_option, program.workers)
    with inputs_from(program, names, may_be_remote=True) as inputs:
        return run_batch(program, inputs, options, write, True, beam_options)


def run_batch(
    program: Flags,
    inputs: Inputs,
    options: Options,
    write: WriteOne,
    keeps_records: bool,
    beam_options: Sequence[str] = (),
) -> int:
    """
    Args:
        keeps_records: Write the summary, and the receipts as files.
    """
    folder = program.output_dir or "."
    table = (program.summary or join(folder, summary.FILE_NAME)) if keeps_records else None
    if not is_remote(folder):
        require_writable(Path(folder))
    if table:
        summary.require_replaceable(table, program.overwrite, inputs.lists)
    writer = CommandWriter(program, load(program, options), write)
    batch = _batch_of(program, inputs, writer, keeps_records)
    console = _Console(batch, inputs.tasks, [program.result, program.edit_file])
    try:
        if waiting := _waiting(batch, inputs.tasks, console):
            _run(program, batch, waiting, writer, console, beam_options)
    except BaseException:
        with contextlib.suppress(XdcError, BrokenPipeError):  # What stopped it matters more.
            console.close(table)
        raise
    console.close(table)
    return 0 if console.is_all_done else 1


def _batch_of(program: Flags, inputs: Inputs, writer: CommandWriter, keeps_records: bool) -> Batch:
    folder, options = program.output_dir or ".", writer.options
    report = [".html"] if program.report else []
    texts = [TEXT_FORMATS[kind][0] for kind in text_kinds(options)]
    read = [*(task.path for task in inputs.tasks if not task.fault), *inputs.lists]
    read += map(str, voice_samples(program).values())
    below = os.path.join(os.path.realpath(folder), "")
    real = (os.path.realpath(path) for path in read if not is_remote(path))
    return Batch(
        output_dir=folder,
        signature=signature_of(program, options, writer.model_files()),
        kinds=[*([options.audio_format] if options.tracks else []), *texts, *report],
        likely_endings=[*endings_known_beforehand(options), *report],
        skip_existing=program.skip_existing,
        overwrite=program.overwrite,
        saves_receipts=keeps_records,
        inputs=frozenset(path for path in real if path.startswith(below)),
    )


def _waiting(batch: Batch, tasks: list[Task], console: "_Console") -> list[Task]:
    """Those that need work. Of remote files the workers find that out, many at a time."""
    waiting = []
    for task in tasks:
        is_here = not (is_remote(task.path) or is_remote(batch.output_dir))
        if task.fault:
            console.finish(task, Outcome(Status.FAILED, cause=task.fault))
        elif is_here and (outcome := finished(batch, task)):
            console.finish(task, outcome)
        else:
            waiting.append(task)
    return waiting


def _run(
    program: Flags,
    batch: Batch,
    tasks: list[Task],
    writer: CommandWriter,
    console: "_Console",
    beam_options: Sequence[str],
) -> None:
    if beam_options or program.workers:
        writer.leave_to_workers()
    if beam_options:
        from xdc_tf.batch.beam_runner import run_on_beam

        # A runner of the user's choice starts about as many workers as there are cores.
        share = 1 if program.beam_option else max(1, usable_cores() // (program.workers or 1))
        cores = program.threads or share
        run_on_beam(batch, tasks, writer, console, beam_options, cores, program.stall_seconds)
        return
    console.show_bar(tasks, writer.options)
    if program.workers:
        run_on_workers(batch, tasks, writer, console, program.workers, program.stall_seconds)
    else:
        run_here(batch, tasks, writer, console)


class _Console:
    """Tells the user of each outcome, and keeps it for the summary.

    Args:
        given: Files of the flags, which are not left over even if they look like outputs.
    """

    def __init__(self, batch: Batch, tasks: list[Task], given: list[str | None]) -> None:
        self._read = batch.inputs | {os.path.realpath(path) for path in given if path}
        self._batch, self._earlier = batch, EarlierFiles()
        self._outcomes = dict.fromkeys(tasks, Outcome(Status.NOT_DONE))
        self._bar: HoursBar | None = None

    @property
    def is_all_done(self) -> bool:
        return all(own.findings for own in self._outcomes.values())

    def show_bar(self, tasks: list[Task], options: Options) -> None:
        done = sum(own.findings.seconds for own in self._outcomes.values() if own.findings)
        self._bar = HoursBar(tasks, options.start, options.duration, done)

    def advance(self, task: Task, share: float) -> None:
        if self._bar:
            self._bar.advance(task, share)

    def finish(self, task: Task, outcome: Outcome) -> None:
        self._outcomes[task] = Outcome(outcome.status, outcome.findings, outcome.cause)
        if outcome.printed:
            tqdm.write(outcome.printed, end="")
            sys.stdout.flush()
        for text in [*outcome.warnings, *self._notes_on_earlier_files(task, outcome)]:
            warnings.warn(text, stacklevel=1)
        if outcome.status is Status.FAILED:
            report_error(outcome.cause)
        if self._bar:
            self._bar.finish(task, outcome.findings.seconds if outcome.findings else 0)

    def close(self, table: str | None) -> None:
        if self._bar:
            self._bar.close()
        if table:
            summary.write_summary(table, list(self._outcomes.items()))
            counts = collections.Counter(own.status for own in self._outcomes.values())
            print(f"{', '.join(f'{counts[own]} {own}' for own in Status if counts[own])}: {table}")

    def _notes_on_earlier_files(self, task: Task, outcome: Outcome) -> list[str]:
        stem = self._batch.stem_of(task)
        if outcome.status is not Status.DONE or not outcome.findings or is_remote(stem):
            return []
        written = [Path(stem + ending) for ending in outcome.endings]
        left = self._earlier.left_beside(Path(stem), written, outcome.findings.samples)
        others = (path for path in left if os.path.realpath(path) not in self._read)
        return [f"{path}: is left from an earlier run." for path in others]
