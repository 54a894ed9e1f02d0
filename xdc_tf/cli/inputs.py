"""Finds the recordings that a command was given: files, folders and standard input."""

import contextlib
import os
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name, open_recording
from xdc_tf.system.drafts import drafts_in
from xdc_tf.system.errors import InputError, XdcError, first_line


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


def find_inputs(
    names: list[str], outputs: Path, voices: Iterable[str], fail: Callable[[str], None]
) -> Iterator[tuple[Path, Path]]:
    """Each file with its stem; below a folder, with the subfolders that lead to it."""
    endings = "|".join([r"s\d\d?", "background", *map(re.escape, voices)])
    track_name = re.compile(rf"(.+?)(_ch\d+)?_({endings})\.(wav|flac)")
    for given in map(Path, names):
        if not os.path.isdir(given):
            yield given, Path(given.stem or "_")
            continue
        found, others = [], []
        for paths in _files_by_folder(given, outputs, fail):
            audio = [path for path in paths if is_audio_name(path) or _can_be_read(path)]
            others += sorted(set(paths) - set(audio))
            # Tracks from an earlier run into this same folder are not recordings to separate.
            stems = {path.stem for path in audio}
            found += [
                p for p in audio if not ((m := track_name.fullmatch(p.name)) and m[1] in stems)
            ]
        if not found:
            fail(f"{given}: holds no audio files.")
        elif others:
            count = "1 file is" if len(others) == 1 else f"{len(others)} files are"
            print(f"{given}: {count} not audio and left out, such as {others[0].name!r}.")
        yield from ((path, path.relative_to(given).with_suffix("")) for path in found)


def _files_by_folder(
    root: Path, outputs: Path, fail: Callable[[str], None]
) -> Iterator[list[Path]]:
    walk = os.walk(root, onerror=lambda e: fail(f"{e.filename}: cannot be read: {first_line(e)}."))
    for folder, subfolders, files in walk:
        subfolders[:] = sorted(
            name
            for name in subfolders
            if name[0] != "." and Path(folder, name).resolve() != outputs.resolve()
        )
        yield [Path(folder, name) for name in sorted(files) if name[0] != "."]


def _can_be_read(path: Path) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            open_recording(path)
    except InputError:
        return False
    return True
