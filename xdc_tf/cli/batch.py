"""Runs a mode over many files, so that one bad file does not stop the rest."""

import functools
import os
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from xdc_tf.audio.reading import is_audio_name, open_recording
from xdc_tf.cli.loading import load_separator, output_dir
from xdc_tf.cli.program import Flags, report_error
from xdc_tf.errors import InputError, XdcError, first_line
from xdc_tf.local_files import require_writable

if TYPE_CHECKING:
    from xdc_tf.separation import Separator


def for_each_file(
    program: Flags, names: list[str], work: Callable[[Flags, "Separator", Path, Path], None]
) -> int:
    """Calls `work` with each input and the stem of its outputs. Returns the exit status."""
    if not names:
        raise InputError("Name the recordings or folders to work on, as in: xdc separate call.wav")
    separator = functools.cache(lambda: load_separator(program))
    claimed: dict[str, Path] = {}
    failed = False

    def fail(error: object) -> None:
        nonlocal failed
        failed = True
        report_error(error)

    for path, relative in list(_inputs(names, output_dir(program), fail)):
        try:
            open_recording(path, program.channel)  # Refuses at once, before TensorFlow is loaded.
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
        loaded = separator()
        try:
            work(program, loaded, path, output_dir(program) / relative)
        except XdcError as error:
            fail(error if str(path) in str(error) else f"{path}: {error}")
        except MemoryError:
            fail(f"{path}: out of memory. Take a part of it with --start and --duration.")
    return int(failed)


def _inputs(
    names: list[str], outputs: Path, fail: Callable[[str], None]
) -> Iterator[tuple[Path, Path]]:
    """Each file with its stem; below a folder, with the subfolders that lead to it."""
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
            tracks = {f"{path.stem}_s{number}.wav" for path in paths for number in range(1, 6)}
            found += [path for path in paths if path.name not in tracks]
        if not found:
            fail(f"{given}: holds no audio files.")
        yield from ((path, path.relative_to(given).with_suffix("")) for path in found)
