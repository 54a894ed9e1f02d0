"""`xdc explain`."""

from pathlib import Path
from typing import TYPE_CHECKING

from xdc_tf.cli.batch import Loaded, for_each_file
from xdc_tf.cli.loading import (
    check_edit_flags,
    edited_explanation,
    open_input,
    started_job,
    warn_of_unheard,
)
from xdc_tf.cli.program import Flags
from xdc_tf.separation import Explanation, Job, read_edit_file
from xdc_tf.separation.files import progress_bar
from xdc_tf.system.claims import claimed
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import refuse_existing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# --edit and --figures hold all activations in memory, so by default they take only the start.
DEFAULT_SECONDS, LONGEST_SECONDS = 30, 120
_SEPARATING_FLAGS = (
    "model voice_model refiner channel sound_track num_speakers voice adapt_room background refine "
    "chunk_seconds start duration edit"
).split()


def run(program: Flags, files: list[str]) -> int:
    check_edit_flags(program)
    return for_each_file(program, files, explain_one)


def explain_one(program: Flags, loaded: Loaded, path: Path, stem: Path, note: str = "") -> None:
    report = stem.with_name(f"{stem.name}.html")
    with claimed(report):
        _write_report(program, loaded, path, report, note)


def _write_report(program: Flags, loaded: Loaded, path: Path, report: Path, note: str) -> None:
    from xdc_tf import explain
    from xdc_tf.explain.report import file_argument

    refuse_existing([report], program.overwrite)
    in_memory = program.edit or program.figures
    recording = open_input(program, path, DEFAULT_SECONDS if in_memory else None)
    edits = read_edit_file(program.edit_file) if program.edit_file else None
    make = edited_explanation if program.edit else started_job
    subject: Explanation | Job = make(program, loaded.separator, recording, loaded.voices)
    warn_of_unheard(path, loaded.voices, subject.names)
    duration = subject.survey.samples / subject.survey.rate
    figures = _figures(subject, duration, report) if program.figures else {}
    refuse_existing(list(figures), program.overwrite)

    arguments = [file_argument(str(path)), *_separating_flags(program)]
    shown = f"Seconds {program.start:g} to {program.start + duration:.1f}."
    if in_memory and program.duration is None and duration >= DEFAULT_SECONDS:
        arguments.append(f"--duration={DEFAULT_SECONDS}")
        shown += f" {DEFAULT_SECONDS} s is the default for --edit and --figures; see --duration."
    is_part = in_memory or program.start or program.duration is not None
    note += shown * bool(is_part) + "".join(f" Edited: {edit}." for edit in program.edit)
    with progress_bar(f"{path.stem}, writing") as progress:
        explain.write_report(
            subject, report, path.name, program.start, note, arguments, edits, progress
        )
    print(f"{path}: {report}. {shown}", flush=True)
    for picture, figure in figures.items():
        explain.save_figure(figure, picture)
        print(f"  {picture}")


def _separating_flags(program: Flags) -> list[str]:
    """Those that `xdc separate` needs to come to the same tracks."""
    words = []
    for name in _SEPARATING_FLAGS:
        value = getattr(program, name)
        for own in filter(None, value if isinstance(value, list) else [value]):
            words.append(f"--{name}" if own is True else f"--{name}={own}")
    return words


def _figures(subject: Explanation | Job, duration: float, report: Path) -> dict[Path, "Figure"]:
    from xdc_tf import explain

    if duration > LONGEST_SECONDS:
        raise InputError(f"--figures show at most {LONGEST_SECONDS} s; lower --duration.")
    explanation = Explanation.of(subject) if isinstance(subject, Job) else subject
    figures = {
        "masks": explain.masks_figure(explanation),
        "templates": explain.templates_figure(explanation.templates, explanation.stft),
    }
    for row, name in enumerate(explanation.names):
        figures[f"activations_{name}"] = explain.activations_figure(explanation, row)
    return {report.with_name(f"{report.stem}_{name}.png"): own for name, own in figures.items()}
