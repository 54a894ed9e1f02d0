"""`xdc separate`."""

import dataclasses
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.writing import write_tracks
from xdc_tf.cli.batch import Loaded, for_each_file
from xdc_tf.cli.loading import (
    check_edit_flags,
    edited_explanation,
    open_input,
    started_job,
    voice_samples,
    warn_of_unheard,
)
from xdc_tf.cli.program import Flags
from xdc_tf.people import Turn, format_rttm
from xdc_tf.people.cast import MOST_PEOPLE
from xdc_tf.people.lineup import BACKGROUND
from xdc_tf.separation import files
from xdc_tf.separation.edit_file import read_edit_file
from xdc_tf.system.claims import claimed
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import refuse_existing


@dataclasses.dataclass(frozen=True)
class _Result:
    """The tracks of one channel, or of the mean of all. `blocks` are computed as they are read."""

    names: list[str]
    blocks: Iterator[np.ndarray]
    turns: list[Turn]
    rate: int
    samples: int
    heard: Callable[[], int] | None  # None after an edit.


def run(program: Flags, names: list[str]) -> int:
    if program.each_channel and (program.channel or program.edit or program.edit_file):
        raise InputError("--each_channel goes with none of --channel, --edit and --edit_file.")
    check_edit_flags(program)
    return for_each_file(program, names, separate_one)


def separate_one(program: Flags, loaded: Loaded, path: Path, stem: Path) -> None:
    with claimed(stem):
        _write_tracks(program, loaded, path, stem)


def _write_tracks(program: Flags, loaded: Loaded, path: Path, stem: Path) -> None:
    count = open_recording(path, None, program.sound_track).channels if program.each_channel else 0
    channels = range(1, count + 1)
    prefixes = {f"ch{channel}_": channel for channel in channels} or {"": program.channel}
    rttm = [files.rttm_path(stem)] if program.rttm else []
    # Before the long work, as far as the names are known.
    first_tracks = (
        [] if loaded.voices or program.edit_file else [f"{prefix}s1" for prefix in prefixes]
    )
    refuse_existing(
        [*files.named_paths(stem, first_tracks, program.format), *rttm], program.overwrite
    )

    results = {p: _separated(program, loaded, path, channel) for p, channel in prefixes.items()}
    paths = files.named_paths(
        stem, [p + name for p, own in results.items() for name in own.names], program.format
    )
    refuse_existing(paths, program.overwrite)
    for sample in voice_samples(program).values():
        if any(track.exists() and track.samefile(sample) for track in paths):
            raise InputError(f"{sample}: a track would replace this sample. Use --output_dir.")
    turns = sorted(
        dataclasses.replace(turn, speaker=prefix + turn.speaker)
        for prefix, result in results.items()
        for turn in result.turns
    )
    texts = dict.fromkeys(rttm, format_rttm(turns, stem.name, program.start))
    first = next(iter(results.values()))
    blocks = map(np.concatenate, zip(*(result.blocks for result in results.values()), strict=True))
    with files.progress_bar(f"{stem.name}, writing") as report:
        write_tracks(
            paths,
            files.reported(blocks, first.samples, report),
            first.rate,
            first.samples,
            texts,
            program.format,
        )

    _report(
        path, list(results.values()), [*paths, *rttm], {} if program.edit_file else loaded.voices
    )
    numbered = [f"{prefix}s{n}" for prefix in prefixes for n in range(1, MOST_PEOPLE + 1)]
    for other in filter(Path.exists, files.named_paths(stem, numbered, program.format)):
        if other not in paths:
            warnings.warn(f"{other}: is left from an earlier run.", stacklevel=1)


def _report(path: Path, results: list[_Result], written: list[Path], voices: Iterable[str]) -> None:
    names = [name for result in results for name in result.names if name != BACKGROUND]
    heard = sum(result.heard() for result in results if result.heard)
    summary = f"{heard} speaker{'s' * (heard != 1)} heard" if results[0].heard else "edited"
    print(f"{path}: {summary}: {', '.join(map(str, written))}", flush=True)
    if heard > len(names):
        print("  That is more people than tracks; --num_speakers=auto gives each their own.")
    warn_of_unheard(path, voices, names)


def _separated(program: Flags, loaded: Loaded, path: Path, channel: int | None) -> _Result:
    recording, separator = open_input(program, path, channel=channel), loaded.separator
    edits = read_edit_file(program.edit_file) if program.edit_file else None
    if program.edit:
        explanation = edited_explanation(program, separator, recording, loaded.voices)
        explanation = explanation.mended(edits) if edits else explanation
        tracks = explanation.render()
        turns = separator.turns_of(explanation) if program.rttm else []
        result = _Result(
            explanation.names, iter([tracks]), turns, recording.rate, tracks.shape[1], None
        )
    else:
        job = started_job(program, separator, recording, loaded.voices)
        job = job.mended(edits) if edits else job
        turns = job.turns if program.rttm else []
        heard = None if edits else lambda: job.speakers_heard
        result = _Result(job.names, job.blocks(), turns, job.rate, job.samples, heard)
    if recording.channels_differ:
        print(
            f"{path}: its channels seem to hold different people, and are mixed down here. "
            "--each_channel separates each channel by itself."
        )
    return result
