"""`--result`: one saved result, or a folder in which each recording finds its own."""

import dataclasses
import os
import warnings
from pathlib import Path, PurePosixPath

from xdc_tf.batch.completion import load_result
from xdc_tf.batch.outcomes import Task
from xdc_tf.cli.program import Flags
from xdc_tf.outputs.places import files_at, is_remote, join
from xdc_tf.results import Result
from xdc_tf.stages.options import Options
from xdc_tf.system.errors import InputError, XdcError

_MOST_COPIES = 20


def has_result_folder(program: Flags) -> bool:
    return bool(program.result) and (is_remote(program.result) or os.path.isdir(program.result))


def with_result(program: Flags, options: Options, result: Result) -> Options:
    """Refuses flags that do not fit it."""
    # In `Options`, False leaves a result as it is. A typed --norefine asks for more than that.
    channel = result.channels[0]
    holds = {
        "background": channel.assignment.has_background,
        "refine": result.refiner is not None,
        "adapt_room": channel.room is not None,
    }
    for name, is_held in holds.items():
        if is_held and program.was_typed(name) and not getattr(program, name):
            raise InputError(f"--no{name} does not fit the result, which was made with --{name}.")
    if program.chunk_seconds not in (None, result.separator.chunk_seconds):
        warnings.warn("--chunk_seconds has no effect: the result has its own.", stacklevel=1)
    return dataclasses.replace(options, result=result)


def with_own_results(
    program: Flags, options: Options, tasks: list[Task]
) -> tuple[Options, list[Task]]:
    """Each task with the file of its result, or with the reason why it has none.

    The options get one of the results, by which the batch's models are chosen: if any has no words
    yet, then such a one.
    """
    chosen, found = options, []
    for task in tasks:
        if task.fault:
            found.append(task)
            continue
        try:
            path = _result_file(program.result, task.name)
            own = with_result(program, options, result := load_result(path))
        except XdcError as error:
            found.append(dataclasses.replace(task, fault=f"{task.path}: {error}"))
            continue
        found.append(dataclasses.replace(task, result=path))
        _warn_of_later_copies(path, result)
        if own.needs_whisper or not chosen.result:
            chosen = own
    if not chosen.result:
        raise InputError(found[0].fault)
    return chosen, found


def _result_file(folder: str, name: str) -> str:
    """Where the outputs have it, or else without their subfolders, as a browser saves it."""
    paths = [join(folder, f"{own}.json") for own in (name, PurePosixPath(name).name)]
    if path := next((own for own in paths if files_at(own).stamp(own)), None):
        return path
    raise InputError(f"has no result: there is no {paths[0]}.")


def _warn_of_later_copies(path: str, result: Result) -> None:
    """A browser saves `a.json` as `a (1).json` if that name is taken."""
    endings = (f"{space}({n}).json" for n in range(1, _MOST_COPIES) for space in (" ", ""))
    for copy in (Path(path.removesuffix(".json") + ending) for ending in endings):
        if os.path.isfile(copy) and copy.stat().st_mtime > os.path.getmtime(path):
            message = f"{copy}: is newer than {path}, which is taken for {result.recording}."
            warnings.warn(f"{message} To take the newer one, give it that name.", stacklevel=1)
