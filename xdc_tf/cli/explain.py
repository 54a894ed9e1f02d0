"""`xdc explain`."""

import dataclasses

from xdc_tf.cli.batch import run_batch
from xdc_tf.cli.loading import options_from
from xdc_tf.cli.program import Flags

# --edit and --figures hold all activations in memory, so by default they take only the start.
_DEFAULT_SECONDS = 30


def run(program: Flags, names: list[str], note: str = "") -> int:
    options = dataclasses.replace(options_from(program), tracks=False, report=True)
    is_saved = options.result or program.edit_file
    if (program.edit or program.figures) and options.duration is None and not is_saved:
        options = dataclasses.replace(options, duration=_DEFAULT_SECONDS)
        limit = f"--edit and --figures take {_DEFAULT_SECONDS} s at most, unless given --duration."
        print(limit)
        note += limit
    note += "".join(f" Edited: {edit}." for edit in program.edit)
    return run_batch(program, names, dataclasses.replace(options, note=note.strip()))
