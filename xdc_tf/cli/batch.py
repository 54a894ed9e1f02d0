"""From the flags to a batch, and to its runner. A single recording is a batch of one."""

import contextlib
import dataclasses
import logging
import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from xdc_tf.batch import summary
from xdc_tf.batch.completion import Batch, finished
from xdc_tf.batch.local_runners import run_here, run_on_workers
from xdc_tf.batch.model_files import load_models, model_files, with_model_files
from xdc_tf.batch.outcomes import Outcome, Status, Task
from xdc_tf.cli.console import Console
from xdc_tf.cli.inputs import Inputs, find_inputs, standard_input_as_file
from xdc_tf.cli.loading import load_writer, voice_samples
from xdc_tf.cli.program import Flags
from xdc_tf.cli.saved_results import has_result_folder, with_own_results
from xdc_tf.cli.signature import signature_of
from xdc_tf.outputs.delivery import Rules
from xdc_tf.outputs.places import is_remote, join
from xdc_tf.results.texts import ENDINGS
from xdc_tf.stages.options import Options
from xdc_tf.system.cores import usable_cores
from xdc_tf.system.errors import InputError, XdcError
from xdc_tf.system.local_files import require_writable
from xdc_tf.transcription.loading import load_whisper
from xdc_tf.transcription.transcriber import prepare


def run_batch(program: Flags, names: list[str], options: Options) -> int:
    """Writes the outputs of each recording, so that a bad one stops no other. Gives the status."""
    if not names:
        raise InputError("Name the recordings or folders to work on, as in: xdc separate call.wav")
    # Beam's arguments come first, as they may say how the inputs are reached.
    beam_arguments = _start_beam(program) if program.beam else []
    folder = program.output_dir or "."
    _refuse_remote(program, [*names, folder, program.summary or ".", program.result or "."])
    with standard_input_as_file(names) as files:
        inputs = find_inputs(files, folder)
        _refuse_remote(program, [task.path for task in inputs.tasks if not task.fault])
        if has_result_folder(program):
            options, tasks = with_own_results(program, options, inputs.tasks)
            inputs = dataclasses.replace(inputs, tasks=tasks)
        _prepare_whisper(program, options)
        table = _summary_path(program, inputs)
        if not (options.tracks or options.text_kinds or options.report or table):
            raise InputError("--notracks leaves nothing to write. Add --rttm or --json.")
        batch = _batch_of(program, inputs, options, is_resumable=bool(table))
        if not (is_remote(folder) or all(task.fault for task in inputs.tasks)):
            require_writable(Path(folder))
        console = Console(program, batch, inputs.tasks)
        try:
            if waiting := _waiting(batch, inputs.tasks, console):
                _run(program, batch, waiting, console, beam_arguments)
        except BaseException:
            with contextlib.suppress(XdcError, BrokenPipeError):  # What stopped it matters more.
                console.close(table)
            raise
        console.close(table)
    return 0 if console.is_all_done else 1


def _start_beam(program: Flags) -> list[str]:
    logging.disable(logging.WARNING)  # Beam names each of its extras that is not installed.
    try:
        from xdc_tf.batch.beam_runner import start_beam
    except ImportError as error:
        raise InputError("--beam needs Apache Beam: install the extra [beam].") from error
    finally:
        logging.disable(logging.NOTSET)
    return start_beam(program.beam_option, program.workers)


def _refuse_remote(program: Flags, paths: list[str]) -> None:
    if not program.beam and (path := next(filter(is_remote, paths), None)):
        raise InputError(
            f"{path}: is not on this machine. separate and transcribe reach it with --beam."
        )


def _prepare_whisper(program: Flags, options: Options) -> None:
    """So that wrong settings are refused before any work."""
    unused = [name for name in ("whisper", "language", "hint") if getattr(program, name)]
    if options.transcription and options.needs_whisper:
        prepare(options.transcription)
    elif options.transcription and unused:
        advice = 'To transcribe it again, delete its "words" entry.'
        warnings.warn(f"--{unused[0]} has no effect: the result has words. {advice}", stacklevel=1)


def _summary_path(program: Flags, inputs: Inputs) -> str | None:
    if not any(
        (program.skip_existing, program.workers, program.beam, program.summary, inputs.lists)
    ):
        return None
    table = program.summary or join(program.output_dir or ".", summary.FILE_NAME)
    summary.require_replaceable(table, program.overwrite, inputs.lists)
    return table


def _batch_of(program: Flags, inputs: Inputs, options: Options, is_resumable: bool) -> Batch:
    """One that cannot be resumed fetches no model that it may turn out not to need."""
    folder, paths = program.output_dir or ".", [own.path for own in inputs.tasks if not own.fault]
    writer, signature = load_writer(program, options, paths), ""
    if is_resumable or len(paths) > 1:
        shared = writer.options
        if has_result_folder(program):  # Each recording adds its own result to the signature.
            shared = dataclasses.replace(shared, result=None)
        signature = signature_of(program, shared, model_files(writer))
    else:
        writer = dataclasses.replace(writer, shows_bars=True)
    read = [*paths, *inputs.lists, *map(str, voice_samples(program).values())]
    real, below = map(os.path.realpath, read), os.path.join(os.path.realpath(folder), "")
    texts = [ENDINGS[kind] for kind in options.text_kinds]
    rules = Rules(
        overwrite=program.overwrite,
        skip_existing=program.skip_existing,
        inputs=frozenset(path for path in real if path.startswith(below)),
        signature=signature,
        kinds=[*[options.audio_format] * options.tracks, *texts, *[".html"] * options.report],
    )
    return Batch(folder, writer, rules)


def _waiting(batch: Batch, tasks: list[Task], console: Console) -> list[Task]:
    """Those that need work. Of remote files the workers find that out, many at a time."""
    waiting = []
    for task in tasks:
        is_here = not (is_remote(task.path) or is_remote(batch.output_dir))
        if task.fault:
            console.finish(task, Outcome(Status.FAILED, cause=task.fault))
        elif is_here and (outcome := finished(batch.for_task(task), task)):
            console.finish(task, outcome)
        else:
            waiting.append(task)
    return waiting


def _run(
    program: Flags, batch: Batch, tasks: list[Task], console: Console, beam_arguments: Sequence[str]
) -> None:
    if not batch.writer.shows_bars:
        load_models(batch.writer)
        if not beam_arguments:
            console.show_bar(tasks)
    if not (beam_arguments or program.workers):
        return run_here(batch, tasks, console)
    writer = with_model_files(batch.writer, model_files(batch.writer))
    load_whisper.cache_clear()  # Each worker has its own.
    if not beam_arguments:
        return run_on_workers(batch, tasks, writer, console, program.workers, program.stall_seconds)
    from xdc_tf.batch.beam_runner import run_on_beam

    # A runner of the user's choice starts about as many workers as there are cores.
    share = 1 if program.beam_option else max(1, usable_cores() // (program.workers or 1))
    cores = program.threads or share
    run_on_beam(batch, tasks, writer, console, beam_arguments, cores, program.stall_seconds)
