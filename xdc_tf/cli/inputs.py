"""Finds the recordings that a command was given: files, folders, lists and standard input."""

import codecs
import contextlib
import dataclasses
import os
import re
import shutil
import sys
import tempfile
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath, PurePosixPath

from xdc_tf.audio.reading import is_audio_name, open_recording
from xdc_tf.audio.writing import is_track
from xdc_tf.batch.outcomes import Task
from xdc_tf.outputs.places import files_at, is_remote, join, split
from xdc_tf.system.drafts import drafts_in
from xdc_tf.system.errors import InputError, XdcError, first_line

_HEAD_BYTES = 4096
_NOT_IN_TEXT = re.compile(rb"[\x01-\x08\x0e-\x19]|\0{4}|\ANIST_1A|\A#!AMR")
_WIDE_TEXT_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@dataclasses.dataclass(frozen=True)
class Inputs:
    """
    Attributes:
        lists: The files that named some of the recordings.
    """

    tasks: list[Task]
    lists: list[str]


@contextlib.contextmanager
def standard_input_as_file(names: list[str]) -> Iterator[list[str]]:
    """Replaces `-` by a temporary copy of standard input, as a recording is read more than once."""
    if "-" not in names:
        yield names
        return
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("- stands for standard input, but nothing is piped in.")
    with contextlib.ExitStack() as stack:
        copy = Path(tempfile.gettempdir(), "stdin")
        try:
            copy = stack.enter_context(drafts_in(copy.parent))("") / copy.name
            copy.parent.mkdir(0o700)
            with copy.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
        except OSError as error:
            raise XdcError(f"{copy}: cannot hold standard input: {first_line(error)}.") from error
        yield [str(copy) if name == "-" else name for name in names]


def find_inputs(names: list[str], outputs: str) -> Inputs:
    """Each recording once. Below a folder, its name has the subfolders that lead to it.

    Args:
        outputs: The output folder, which is not searched for recordings.
    """
    folders, tasks, lists = _Folders(outputs), list[Task](), []
    for given in (name if is_remote(name) else str(Path(name)) for name in names):
        try:
            if _is_folder(given):
                tasks += folders.tasks_in(given)
            elif not is_audio_name(PurePath(given)) and _is_text(given):
                tasks += _listed_in(given, folders)
                lists.append(given)
            else:
                tasks.append(Task(given, _stem_of(given)))
        except XdcError as error:
            tasks.append(Task(given, "", str(error)))
    return Inputs(_with_names_of_their_own(tasks), lists)


def _listed_in(path: str, folders: "_Folders") -> list[Task]:
    from xdc_tf.batch.lists import read_list

    with files_at(path).at_hand(path) as file:
        entries = read_list(file, path, split(path)[0])
    tasks = []
    for entry in entries:
        if not entry.fault and (os.path.isdir(entry.path) or entry.path.endswith("/")):
            tasks += folders.tasks_in(entry.path, entry.name or "")
        else:
            tasks.append(Task(entry.path, entry.name or _stem_of(entry.path), entry.fault))
    return tasks


class _Folders:
    def __init__(self, outputs: str) -> None:
        self._outputs = outputs

    def tasks_in(self, root: str, prefix: str = "") -> list[Task]:
        faults, found, others, tracks = list[Task](), list[Task](), list[str](), list[str]()
        for below, names in self._remote(root) if is_remote(root) else self._local(root, faults):
            paths = {name: join(root, below, name) for name in names if name[0] != "."}
            audio = {name: path for name, path in paths.items() if _is_audio(path)}
            others += [name for name in paths if name not in audio]
            for name, path in audio.items():
                if _is_track(path):
                    tracks.append(name)
                else:
                    found.append(Task(path, PurePath(prefix, below, _stem_of(name)).as_posix()))
        for what, names in (("not audio", others), ("from an earlier separation", tracks)):
            if names and (found or tracks):
                count = "1 file is" if len(names) == 1 else f"{len(names)} files are"
                print(f"{root}: {count} {what} and left out, such as {names[0]!r}.")
        if not found:
            faults.append(Task(root, "", f"{root}: holds no audio files to work on."))
        return faults + found

    def _local(self, root: str, faults: list[Task]) -> Iterator[tuple[str, list[str]]]:
        """Each folder's path below the root, and the names of its files."""

        def note(error: OSError) -> None:
            cause = f"{error.filename}: cannot be read: {first_line(error)}."
            faults.append(Task(error.filename, "", cause))

        outputs = os.path.realpath(self._outputs)
        for folder, subfolders, files in os.walk(root, onerror=note):
            subfolders[:] = sorted(
                name
                for name in subfolders
                if name[0] != "." and os.path.realpath(Path(folder, name)) != outputs
            )
            yield os.path.relpath(folder, root), sorted(files)

    def _remote(self, root: str) -> Iterable[tuple[str, list[str]]]:
        from xdc_tf.outputs.remote import BeamFiles

        root, outputs = join(root, ""), join(self._outputs, "")
        holds_outputs = outputs != root and outputs.startswith(root)
        folders: dict[str, list[str]] = {}
        for path in BeamFiles().below(root):
            below, _, name = path.removeprefix(root).rpartition("/")
            is_hidden = any(part[0] == "." for part in PurePosixPath(below).parts)
            if not (is_hidden or (holds_outputs and path.startswith(outputs))):
                folders.setdefault(below.lstrip("/"), []).append(name)
        return folders.items()


def _with_names_of_their_own(tasks: list[Task]) -> list[Task]:
    """A recording that is given twice counts once. Of two with one name, the second is refused."""
    kept: list[Task] = []
    holders: dict[str, int] = {}
    for task in tasks:
        # Compared as the file systems of macOS and Windows would.
        key = unicodedata.normalize("NFC", task.name).casefold()
        if task.fault or (index := holders.setdefault(key, len(kept))) == len(kept):
            kept.append(task)
        elif _is_same_file((first := kept[index]).path, task.path):
            continue
        elif fault := _fault_of(first.path):
            kept[index], holders[key] = dataclasses.replace(first, fault=fault), len(kept)
            kept.append(task)
        else:
            fault = _fault_of(task.path) or (
                f"{task.path}: has the same stem or id as {first.path}. Rename it or use another "
                "--output_dir."
            )
            kept.append(dataclasses.replace(task, fault=fault))
    return kept


def _stem_of(path: str) -> str:
    stem = PurePath(path).stem
    return stem if stem.strip(".") else "_"


def _is_same_file(first: str, second: str) -> bool:
    try:
        return first == second or os.path.samefile(first, second)
    except OSError:
        return False


def _is_folder(path: str) -> bool:
    if not is_remote(path):
        return os.path.isdir(path)
    is_root = "/" not in path.partition("://")[2]
    if is_root or path.endswith("/"):
        return True
    return not is_audio_name(PurePath(path)) and files_at(path).stamp(path) is None


def _is_audio(path: str) -> bool:
    if is_audio_name(PurePath(path)):
        return True
    return not (is_remote(path) or _is_text(path) or _fault_of(path))


def _is_track(path: str) -> bool:
    """By its tag. A name that no track can have spares the reading."""
    if not re.fullmatch(r".+_.+\.(wav|flac)", split(path)[1], re.DOTALL):
        return False
    try:
        with files_at(path).open(path) as file:
            return is_track(file)
    except (OSError, XdcError):  # The work will meet that too, and name it.
        return False


def _is_text(path: str) -> bool:
    try:
        with files_at(path).open(path) as file:
            head = file.read(_HEAD_BYTES)
    except (OSError, ValueError):
        return False
    return head.startswith(_WIDE_TEXT_MARKS) or bool(head and not _NOT_IN_TEXT.search(head))


def _fault_of(path: str) -> str | None:
    """Why it cannot be opened as a recording. A remote file is not fetched to find out."""
    if not is_remote(path):
        try:
            with warnings.catch_warnings(action="ignore"):
                open_recording(path)
        except InputError as error:
            return str(error)
    return None
