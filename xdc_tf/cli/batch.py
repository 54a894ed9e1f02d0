"""Runs a mode over many files, so that one bad file does not stop the rest."""

import dataclasses
import functools
import unicodedata
from collections.abc import Callable
from pathlib import Path

from xdc_tf.audio.sources import open_part
from xdc_tf.cli.inputs import find_inputs, standard_input_as_file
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


def for_each_file(
    program: Flags, names: list[str], work: Work, options: Options | None = None
) -> int:
    """Calls `work` with each input and the stem of its outputs. Returns the exit status."""
    if not names:
        raise InputError("Name the recordings or folders to work on, as in: xdc separate call.wav")
    options = options or options_from(program)
    with standard_input_as_file(names) as files:
        return _run_batch(program, options, files, work)


def _run_batch(program: Flags, options: Options, names: list[str], work: Work) -> int:
    @functools.cache
    def load() -> Loaded:
        separator = load_separator(program)
        voices = load_voices(program, separator)
        return Loaded(separator, dataclasses.replace(options, voices=voices), EarlierFiles())

    claimed: dict[str, Path] = {}
    failed = False

    def fail(error: object) -> None:
        nonlocal failed
        failed = True
        report_error(error)

    for path, relative in list(
        find_inputs(names, output_dir(program), voice_samples(program), fail)
    ):
        try:
            open_part(path, options.part)  # Refuses at once, before a model is loaded.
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
