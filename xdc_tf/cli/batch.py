"""Runs a mode over its files in this process, so that one bad file does not stop the rest."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator
from pathlib import Path

from xdc_tf.audio.sources import open_part
from xdc_tf.batch.outcomes import Outcome, Task
from xdc_tf.batch.places import is_remote
from xdc_tf.cli.inputs import Inputs, find_inputs, standard_input_as_file
from xdc_tf.cli.loading import load_separator, load_voices, options_from, output_dir, voice_samples
from xdc_tf.cli.program import Flags, report_error
from xdc_tf.separation import Options, Separator
from xdc_tf.separation.paths import EarlierFiles
from xdc_tf.system.errors import InputError, XdcError
from xdc_tf.system.local_files import require_writable


@dataclasses.dataclass(frozen=True)
class Loaded:
    """What every file of a batch is worked on with."""

    separator: Separator
    options: Options
    earlier: EarlierFiles


Work = Callable[[Flags, Loaded, Path, Path], object]


def load(program: Flags, options: Options) -> Loaded:
    separator = load_separator(program)
    voices = load_voices(program, separator)
    return Loaded(separator, dataclasses.replace(options, voices=voices), EarlierFiles())


def for_each_file(program: Flags, names: list[str], work: Work) -> int:
    """Calls `work` with each input and the stem of its outputs. Returns the exit status."""
    options = options_from(program)
    with inputs_from(program, names) as inputs:
        return for_each_task(program, inputs.tasks, work, options)


@contextlib.contextmanager
def inputs_from(program: Flags, names: list[str], may_be_remote: bool = False) -> Iterator[Inputs]:
    if not names:
        raise InputError("Name the recordings or folders to work on, as in: xdc separate call.wav")

    def refuse_remote(paths: list[str]) -> None:
        if not may_be_remote and (path := next(filter(is_remote, paths), None)):
            raise InputError(
                f"{path}: is not on this machine. separate and transcribe reach it with --beam."
            )

    refuse_remote([*names, program.output_dir or ".", program.summary or "."])
    with standard_input_as_file(names) as files:
        inputs = find_inputs(files, program.output_dir or ".", voice_samples(program))
        refuse_remote([task.path for task in inputs.tasks if not task.fault])
        yield inputs


def for_each_task(program: Flags, tasks: list[Task], work: Work, options: Options) -> int:
    loaded = functools.cache(lambda: load(program, options))
    failed = False

    def fail(task: Task, error: object) -> None:
        nonlocal failed
        failed = True
        report_error(task.fault or Outcome.failure(task.path, error).cause)

    for task in tasks:
        try:
            if task.fault:
                raise InputError(task.fault)
            open_part(task.path, options.part)  # Refuses at once, before a model is loaded.
        except XdcError as error:
            fail(task, error)
            continue
        require_writable(output_dir(program))
        models = loaded()
        try:
            work(program, models, Path(task.path), output_dir(program) / task.name)
        except XdcError as error:
            fail(task, error)
        except MemoryError:
            fail(task, "out of memory. Take a part of it with --start and --duration.")
    return int(failed)
