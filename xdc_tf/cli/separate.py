"""`xdc separate`."""

import warnings
from pathlib import Path

from xdc_tf.cli.batch import Loaded, for_each_file
from xdc_tf.cli.loading import options_from, steering_from, voice_samples, warn_of_unheard
from xdc_tf.cli.program import Flags
from xdc_tf.separation import Options
from xdc_tf.separation.files import write_outputs


def run(program: Flags, names: list[str]) -> int:
    return run_with(program, names, options_from(program))


def run_with(program: Flags, names: list[str], options: Options) -> int:
    """Writes each recording's outputs, for `separate` and `transcribe` alike."""
    return for_each_file(program, names, separate_one, options)


def separate_one(program: Flags, loaded: Loaded, path: Path, stem: Path) -> None:
    options, samples = loaded.options, list(voice_samples(program).values())
    steer = steering_from(program, options)
    written = write_outputs(loaded.separator, path, stem, options, True, steer, samples)
    files, heard = [*written.tracks, *written.texts], written.speakers_heard
    if written.channels_differ and not options.saved:
        print(
            f"{path}: its channels seem to hold different people, and are mixed down here. "
            "--each_channel separates each channel by itself."
        )
    is_edited = steer or options.edits
    summary = "edited" if is_edited else f"{heard} speaker{'s' * (heard != 1)} heard"
    print(f"{path}: {summary}: {', '.join(map(str, files))}", flush=True)
    people = len(written.result.speakers) if written.result else len(written.names)
    if heard > people and not (is_edited or options.saved):
        print("  That is more people than tracks; --num_speakers=auto gives each their own.")
    if not options.edits:
        warn_of_unheard(path, options.voices, written.names)
    inputs = [Path(own) for own in (path, program.result, program.edit_file, *samples) if own]
    for other in loaded.earlier.left_beside(stem, files, written.samples):
        if not any(other.samefile(own) for own in inputs):
            warnings.warn(f"{other}: is left from an earlier run.", stacklevel=1)
