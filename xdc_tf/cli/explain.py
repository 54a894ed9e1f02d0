"""`xdc explain`."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING

from xdc_tf.audio.sources import is_longer_than, open_part
from xdc_tf.cli.batch import Loaded, for_each_file
from xdc_tf.cli.loading import expected_voices, steering_from, warn_of_unheard
from xdc_tf.cli.program import Flags
from xdc_tf.results.result import part_of
from xdc_tf.separation import Explanation, Job, Options
from xdc_tf.separation.explanation import templates_of
from xdc_tf.separation.job import job_of
from xdc_tf.separation.pipeline import unmended_separation
from xdc_tf.separation.steering import steered
from xdc_tf.system.claims import claimed
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import refuse_existing
from xdc_tf.system.progress import progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# --edit and --figures hold all activations in memory, so by default they take only the start.
DEFAULT_SECONDS, LONGEST_SECONDS = 30, 120
# What `xdc separate` needs beside what the page saves, which holds all that was decided.
_RENDERING_FLAGS = ("model", "refiner", "upper_band", "edit")


def run(program: Flags, files: list[str]) -> int:
    return for_each_file(program, files, explain_one)


def explain_one(program: Flags, loaded: Loaded, path: Path, stem: Path, note: str = "") -> None:
    report = stem.with_name(f"{stem.name}.html")
    with claimed(report):
        _write_report(program, loaded, path, report, note)


def _write_report(program: Flags, loaded: Loaded, path: Path, report: Path, note: str) -> None:
    from xdc_tf import explain
    from xdc_tf.explain.report import file_argument

    refuse_existing([report], program.overwrite)
    in_memory, options = program.edit or program.figures, loaded.options
    if options.saved and options.saved.each_channel and not options.channel:
        raise InputError("A report shows one channel of this result; choose it with --channel.")
    is_cut = in_memory and options.duration is None and not options.saved
    options = dataclasses.replace(options, duration=DEFAULT_SECONDS) if is_cut else options
    subject = _subject(program, loaded, path, options)
    start = options.saved.start if options.saved else options.start
    # After `transcribe`, which has warned already, the options hold no voices.
    if options.voices and not options.edits:
        warn_of_unheard(path, expected_voices(program), subject.names)
    duration = subject.survey.samples / subject.survey.rate
    figures = _figures(subject, report) if program.figures else {}
    refuse_existing(list(figures), program.overwrite)

    recording = "-" if _was_piped(path) else file_argument(str(path))
    arguments = [recording, *_rendering_flags(program)]
    shown = f"Seconds {start:g} to {start + duration:.1f}."
    if is_cut and duration >= DEFAULT_SECONDS:
        shown += f" {DEFAULT_SECONDS} s is the default for --edit and --figures; see --duration."
    is_part = start or (options.saved or options).duration is not None
    note += shown * bool(is_part) + "".join(f" Edited: {edit}." for edit in program.edit)
    with progress_bar(f"{path.stem}, writing") as progress:
        explain.write_report(
            subject, report, path.name, start, note, arguments, options.edits, progress
        )
    print(f"{path}: {report}. {shown}", flush=True)
    for picture, figure in figures.items():
        explain.save_figure(figure, picture)
        print(f"  {picture}")


def _subject(program: Flags, loaded: Loaded, path: Path, options: Options) -> Explanation | Job:
    """Before any edit file is applied. What cannot be shown is refused before the long work."""
    models, saved = loaded.separator._models(), options.saved
    templates_of(models.chunked.model, options.background)
    part = part_of(saved, saved.channels[0]) if saved else options.part
    if program.figures and is_longer_than(open_part(path, part), LONGEST_SECONDS):
        raise InputError(f"--figures show at most {LONGEST_SECONDS} s; lower --duration.")
    if steer := steering_from(program, options):
        return steered(models, path, options, steer)
    with progress_bar(f"{path.stem}, listening") as report:
        separation = unmended_separation(models, path, options, report)
        return job_of(separation.with_result(separation.result), options)


def _was_piped(path: Path) -> bool:
    """Whether it is the copy of standard input, which is gone when the page is read."""
    return path.name == "stdin" and path.parent.match(".xdc-*.part")


def _rendering_flags(program: Flags) -> list[str]:
    words = []
    for name in _RENDERING_FLAGS:
        value = getattr(program, name)
        for own in filter(None, value if isinstance(value, list) else [value]):
            words.append(f"--{name}" if own is True else f"--{name}={own}")
    return words


def _figures(subject: Explanation | Job, report: Path) -> dict[Path, "Figure"]:
    from xdc_tf import explain

    explanation = Explanation.of(subject) if isinstance(subject, Job) else subject
    figures = {
        "masks": explain.masks_figure(explanation),
        "templates": explain.templates_figure(explanation.templates, explanation.stft),
    }
    for row, name in enumerate(explanation.names):
        figures[f"activations_{name}"] = explain.activations_figure(explanation, row)
    return {report.with_name(f"{report.stem}_{name}.png"): own for name, own in figures.items()}
