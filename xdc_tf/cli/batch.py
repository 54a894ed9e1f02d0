"""Runs a mode over many files, so that one bad file does not stop the rest."""

import contextlib
import dataclasses
import functools
import os
import re
import shutil
import sys
import tempfile
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name, open_recording
from xdc_tf.cli.loading import load_separator, load_voices, output_dir, voice_samples
from xdc_tf.cli.program import Flags, report_error
from xdc_tf.people import Voice
from xdc_tf.separation import Separator
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.system.local_files import require_writable

_NUMBERED = r"s\d\d?"


@dataclasses.dataclass(frozen=True)
class Loaded:
    """What every file of a batch is worked on with."""

    separator: Separator
    voices: dict[str, Voice]


Work = Callable[[Flags, Loaded, Path, Path], None]


def for_each_file(program: Flags, names: list[str], work: Work) -> int:
    """Calls `work` with each input and the stem of its outputs. Returns the exit status."""
    if not names:
        raise InputError("Name the recordings or folders to work on, as in: xdc separate call.wav")
    with _with_standard_input(names) as names:
        return _run_batch(program, names, work)


@contextlib.contextmanager
def _with_standard_input(names: list[str]) -> Iterator[list[str]]:
    """Replaces `-` by a temporary copy of standard input, as a recording is read more than once."""
    if "-" not in names:
        yield names
        return
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("- stands for standard input, but nothing is piped in.")
    with tempfile.TemporaryDirectory(prefix="xdc-") as folder:
        copy = Path(folder, "stdin")
        try:
            with copy.open("wb") as file:
                shutil.copyfileobj(sys.stdin.buffer, file)
        except OSError as error:
            raise XdcError(f"{copy}: cannot hold standard input: {first_line(error)}.") from error
        yield [str(copy) if name == "-" else name for name in names]


def _run_batch(program: Flags, names: list[str], work: Work) -> int:
    @functools.cache
    def load() -> Loaded:
        separator = load_separator(program)
        return Loaded(separator, load_voices(program, separator))

    claimed: dict[str, Path] = {}
    failed = False

    def fail(error: object) -> None:
        nonlocal failed
        failed = True
        report_error(error)

    for path, relative in list(_inputs(names, output_dir(program), voice_samples(program), fail)):
        try:
            open_recording(path, program.channel)  # Refuses at once, before a model is loaded.
        except XdcError as error:
            fail(error)
            continue
        # Compared as the file systems of macOS and Windows would.
        first = claimed.setdefault(unicodedata.normalize("NFC", str(relative)).casefold(), path)
        if first is not path:
            if not first.samefile(path):
                fail(
                    f"{path}: has the same stem as {first}. Rename it or use another --output_dir."
                )
            continue
        require_writable(output_dir(program))
        loaded = load()
        try:
            work(program, loaded, path, output_dir(program) / relative)
        except XdcError as error:
            fail(error if str(path) in str(error) else f"{path}: {error}")
        except MemoryError:
            fail(f"{path}: out of memory. Take a part of it with --start and --duration.")
    return int(failed)


def _inputs(
    names: list[str], outputs: Path, voices: Iterable[str], fail: Callable[[str], None]
) -> Iterator[tuple[Path, Path]]:
    """Each file with its stem; below a folder, with the subfolders that lead to it."""
    track = re.compile(rf"(.+?)(_ch\d+)?_({'|'.join([_NUMBERED, *map(re.escape, voices)])})\.wav")
    for given in map(Path, names):
        if not os.path.isdir(given):
            yield given, Path(given.stem or "_")
            continue
        found = []
        walk = os.walk(
            given, onerror=lambda e: fail(f"{e.filename}: cannot be read: {first_line(e)}.")
        )
        for folder, subfolders, files in walk:
            subfolders[:] = sorted(
                name
                for name in subfolders
                if name[0] != "." and Path(folder, name).resolve() != outputs.resolve()
            )
            paths = list(filter(is_audio_name, (Path(folder, name) for name in sorted(files))))
            # Tracks from an earlier run into this same folder are not recordings to separate.
            stems = {path.stem for path in paths}
            found += [p for p in paths if not ((m := track.fullmatch(p.name)) and m[1] in stems)]
        if not found:
            fail(f"{given}: holds no audio files.")
        yield from ((path, path.relative_to(given).with_suffix("")) for path in found)
