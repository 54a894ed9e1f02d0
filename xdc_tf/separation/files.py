"""Writes a recording's outputs: for the command, a script and a worker alike."""

import dataclasses
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from xdc_tf.audio.sources import Source
from xdc_tf.audio.writing import write_tracks
from xdc_tf.people import Voice, format_rttm
from xdc_tf.people.cast import SpeakerCount
from xdc_tf.results import Result
from xdc_tf.results.texts import TEXT_FORMATS
from xdc_tf.separation.explanation import Explanation
from xdc_tf.separation.job import Job
from xdc_tf.separation.options import Options
from xdc_tf.separation.paths import named_paths, with_ending
from xdc_tf.separation.pipeline import separation_of
from xdc_tf.separation.steering import Steer, steered
from xdc_tf.system.claims import claimed
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, refuse_existing
from xdc_tf.system.progress import progress_bar
from xdc_tf.transcription.transcriber import prepare

if TYPE_CHECKING:
    from xdc_tf.separation.separator import Separator

__all__ = ["Written", "separate_file", "write_job", "write_outputs"]


@dataclasses.dataclass(frozen=True)
class Written:
    """What `write_outputs` did.

    Attributes:
        tracks, texts: The paths of the files.
        names: Of the tracks.
        samples: In each track.
        speakers_heard: May be more than there are tracks.
        result: None after `steer`, and if nothing asked for it and the model has no need of it.
        channels_differ: The channels that were mixed down seem to hold different people.
        seconds: The length of the tracks.
    """

    tracks: list[Path]
    texts: list[Path]
    names: list[str]
    samples: int
    speakers_heard: int
    result: Result | None
    channels_differ: bool
    seconds: float = 0.0


def write_outputs(
    separator: "Separator",
    recording: Source,
    stem: PathLike,
    options: Options | None = None,
    progress: bool = False,
    steer: Callable[[Explanation], Explanation] | None = None,
    keep: Sequence[PathLike] = (),
) -> Written:
    """Writes `STEM_s1.wav` and so on, and what else the options ask for: all whole, or none.

    Its memory does not grow with the recording, unless it is given `steer`.

    Args:
        recording: A file's path, its bytes or the open file; a pair `(waveform, rate)`; or a
            `Recording`.
        stem: The outputs' folder, and how their names begin.
        progress: Show bars.
        steer: Changes the templates or activations before they are rendered.
        keep: Files that must not be replaced, even with `overwrite`.

    Example:
        write_outputs(xdc_tf.load(), "call.m4a", "out/call", Options(rttm=True, json=True))
    """
    stem, options = Path(stem), options or Options()
    kinds = text_kinds(options)
    text_paths = {kind: with_ending(stem, TEXT_FORMATS[kind][0]) for kind in kinds}
    kept = [*keep, recording] if isinstance(recording, str | os.PathLike) else keep

    def require_free(names: Sequence[str]) -> list[Path]:
        paths = named_paths(stem, names if options.tracks else [], options.audio_format)
        refuse_existing([*paths, *text_paths.values()], options.overwrite)
        _refuse_replacing([*paths, *text_paths.values()], kept)
        return paths

    with claimed(stem):
        require_free(_names_known_beforehand(options))
        if options.transcription and not (options.saved and options.saved.words is not None):
            prepare(options.transcription)
        if steer:
            return _write_steered(separator, recording, stem, options, steer, require_free)
        with progress_bar(f"{stem.name}, listening", progress) as report:
            separation = separation_of(separator._models(), recording, options, report)
            needs_result = kinds or separation.counts_by_voices or not options.tracks
            result = separation.result if needs_result else None
        paths = require_free(separation.names)
        if options.transcription:
            with progress_bar(f"{stem.name}, transcribing", progress) as report:
                separation = separation.transcribed(options.transcription, report)
                result = separation.result
        texts = {
            path: TEXT_FORMATS[kind][1](separation.result, stem.name)
            for kind, path in text_paths.items()
        }
        with progress_bar(f"{stem.name}, writing", progress) as report:
            blocks = reported(separation.blocks(), separation.samples, report) if paths else []
            write_tracks(
                paths, blocks, separation.rate, separation.samples, texts, options.audio_format
            )
    return Written(
        paths,
        list(texts),
        separation.names,
        separation.samples,
        separation.speakers_heard,
        result,
        separation.analyses[0].recording.channels_differ,
        separation.samples / separation.rate,
    )


def separate_file(
    separator: "Separator",
    path: PathLike,
    output_dir: PathLike,
    overwrite: bool = False,
    num_speakers: SpeakerCount = None,
    voices: Mapping[str, Voice] | None = None,
    rttm: bool = False,
    audio_format: str = "float",
    background: bool = False,
    refine: bool = False,
) -> list[Path]:
    """Writes `STEM_s1.wav`, `STEM_s2.wav` and so on, and gives their paths.

    The arguments are some of the `Options`. For the others, use `write_outputs`.
    """
    options = Options(
        num_speakers=num_speakers,
        voices=voices or {},
        background=background,
        refine=refine,
        audio_format=audio_format,
        rttm=rttm,
        overwrite=overwrite,
    )
    return write_outputs(separator, path, Path(output_dir, Path(path).stem), options).tracks


def write_job(
    job: Job, stem: Path, progress: bool = False, audio_format: str = "float"
) -> list[Path]:
    """Writes the tracks of `Separator.start`: all of them whole, or none."""
    paths = named_paths(stem, job.names, audio_format)
    with claimed(stem), progress_bar(stem.name, progress) as report:
        blocks = reported(job.blocks(), job.samples, report)
        write_tracks(paths, blocks, job.rate, job.samples, None, audio_format)
    return paths


def track_paths(stem: Path, tracks: int) -> list[Path]:
    return named_paths(stem, [f"s{number}" for number in range(1, tracks + 1)])


def reported(
    blocks: Iterator[np.ndarray], samples: int, report: Callable[[float], None]
) -> Iterator[np.ndarray]:
    done = 0
    for block in blocks:
        done += block.shape[1]
        report(done / samples)
        yield block


def text_kinds(options: Options) -> list[str]:
    return [kind for kind in TEXT_FORMATS if getattr(options, kind)]


def endings_known_beforehand(options: Options) -> list[str]:
    """What follows the stem, in the names of the outputs that are sure to be written."""
    names = _names_known_beforehand(options) if options.tracks else []
    tracks = [path.name[1:] for path in named_paths(Path("_"), names, options.audio_format)]
    return [*tracks, *(TEXT_FORMATS[kind][0] for kind in text_kinds(options))]


def _names_known_beforehand(options: Options) -> list[str]:
    """So that a file in the way is refused before the long work."""
    if options.voices or options.edits or (options.result and options.channel):
        return []
    if options.result:
        return options.result.names
    return ["ch1_s1" if options.each_channel else "s1"]


def _refuse_replacing(outputs: list[Path], kept: Sequence[PathLike]) -> None:
    for output in filter(Path.exists, outputs):
        for path in kept:
            if os.path.exists(path) and output.samefile(path):
                raise InputError(f"{path}: an output would replace this input. Use --output_dir.")


def _write_steered(
    separator: "Separator",
    recording: Source,
    stem: Path,
    options: Options,
    steer: Steer,
    require_free: Callable[[Sequence[str]], list[Path]],
) -> Written:
    if beyond := [kind for kind in text_kinds(options) if kind != "rttm"]:
        raise InputError(f"--{beyond[0]} follows from the result, which cannot hold an --edit.")
    explanation = steered(separator._models(), recording, options, steer)
    start = explanation.result.start if explanation.result else options.start
    explanation = explanation.mended(options.edits) if options.edits else explanation
    paths, samples = require_free(explanation.names), explanation.survey.samples
    turns = separator.turns_of(explanation) if options.rttm else []
    texts = (
        {with_ending(stem, ".rttm"): format_rttm(turns, stem.name, start)} if options.rttm else {}
    )
    blocks = [explanation.render()] if paths else []
    write_tracks(paths, blocks, explanation.rate, samples, texts, options.audio_format)
    heard, seconds = len(explanation.lineup.people), samples / explanation.rate
    return Written(paths, list(texts), explanation.names, samples, heard, None, False, seconds)
