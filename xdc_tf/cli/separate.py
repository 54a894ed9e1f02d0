"""`xdc separate`."""

import dataclasses
import warnings
from pathlib import Path

from xdc_tf.cli.batch import Loaded, for_each_task, inputs_from
from xdc_tf.cli.loading import (
    expected_voices,
    options_from,
    steering_from,
    voice_samples,
    warn_of_unheard,
)
from xdc_tf.cli.program import Flags
from xdc_tf.separation import Options
from xdc_tf.separation.files import Written, text_kinds, write_outputs
from xdc_tf.separation.paths import with_ending
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import refuse_existing


def run(program: Flags, names: list[str]) -> int:
    program.parse(["--noreport"])  # That is for `transcribe`, as a warning has said.
    return run_with(program, names, options_from(program))


def run_with(program: Flags, names: list[str], options: Options) -> int:
    """Writes each recording's outputs, for `separate` and `transcribe` alike."""
    has_channels = options.each_channel or (options.saved and options.saved.each_channel)
    if program.report and has_channels and not options.channel:
        raise InputError("A report shows one channel. Choose it with --channel, or drop --report.")
    if program.beam:
        from xdc_tf.cli.batch_run import run_with_beam

        return run_with_beam(program, names, options, write_one)
    with inputs_from(program, names) as inputs:
        # Scripts that were written before these flags count on finding only outputs in the folder.
        keeps_records = any((program.skip_existing, program.workers, program.summary, inputs.lists))
        if not (options.tracks or text_kinds(options) or keeps_records):
            raise InputError("--notracks leaves nothing to write. Add --rttm or --json.")
        if not keeps_records and sum(not task.fault for task in inputs.tasks) < 2:
            return for_each_task(program, inputs.tasks, write_one, options)
        from xdc_tf.cli.batch_run import run_batch

        return run_batch(program, inputs, options, write_one, keeps_records)


def write_one(program: Flags, loaded: Loaded, path: Path, stem: Path) -> Written:
    """The outputs of `separate_one`, and the report if it is asked for."""
    if not program.report:
        return separate_one(program, loaded, path, stem)
    from xdc_tf.cli.explain import explain_one

    options = loaded.options
    refuse_existing([with_ending(stem, ".html")], options.overwrite)
    written = separate_one(program, loaded, path, stem)
    decided = Options(
        result=written.result,
        channel=options.channel,
        sound_track=options.sound_track,
        overwrite=options.overwrite,
    )
    explain_one(program, dataclasses.replace(loaded, options=decided), path, stem)
    return written


def separate_one(program: Flags, loaded: Loaded, path: Path, stem: Path) -> Written:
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
    print(f"{path}: {summary}: {', '.join(map(str, files))}".removesuffix(": "), flush=True)
    people = len(written.result.speakers) if written.result else len(written.names)
    if heard > people and not (is_edited or options.saved):
        print("  That is more people than tracks; --num_speakers=auto gives each their own.")
    if not options.edits:
        warn_of_unheard(path, expected_voices(program), written.names)
    inputs = [Path(own) for own in (path, program.result, program.edit_file, *samples) if own]
    for other in loaded.earlier.left_beside(stem, files, written.samples):
        if not any(other.samefile(own) for own in inputs):
            warnings.warn(f"{other}: is left from an earlier run.", stacklevel=1)
    return written
