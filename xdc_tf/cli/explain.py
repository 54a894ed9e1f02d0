"""`xdc explain`."""

from pathlib import Path

from xdc_tf.cli.batch import Loaded, for_each_file
from xdc_tf.cli.loading import edited_explanation, open_input, warn_of_unheard
from xdc_tf.cli.program import Flags
from xdc_tf.system.claims import claimed
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import refuse_existing

DEFAULT_SECONDS, LONGEST_SECONDS = 30, 120


def run(program: Flags, files: list[str]) -> int:
    return for_each_file(program, files, explain_one)


def explain_one(program: Flags, loaded: Loaded, path: Path, stem: Path, note: str = "") -> None:
    report = stem.with_name(f"{stem.name}.html")
    with claimed(report):
        _write_report(program, loaded, path, report, note)


def _write_report(program: Flags, loaded: Loaded, path: Path, report: Path, note: str) -> None:
    from xdc_tf import explain

    refuse_existing([report], program.overwrite)
    recording = open_input(program, path, DEFAULT_SECONDS)
    explanation = edited_explanation(program, loaded.separator, recording, loaded.voices)
    warn_of_unheard(path, loaded.voices, explanation.names)
    names = ["masks", "templates", *(f"activations_{name}" for name in explanation.names)]
    pictures = [report.with_name(f"{report.stem}_{name}.png") for name in names if program.figures]
    refuse_existing(pictures, program.overwrite)
    if explanation.duration > LONGEST_SECONDS:
        raise InputError(f"a report shows at most {LONGEST_SECONDS} s; lower --duration.")

    shown = f"Seconds {program.start:g} to {program.start + explanation.duration:.1f}."
    if program.duration is None and explanation.duration >= DEFAULT_SECONDS:
        shown += (
            f" {DEFAULT_SECONDS} s is the default; choose another part with --start and --duration."
        )
    edits = "".join(f" Edited: {edit}." for edit in program.edit)
    explain.write_report(explanation, report, path.name, program.start, f"{note}{shown}{edits}")
    print(f"{path}: {report}. {shown}", flush=True)
    if program.figures:
        figures = [
            explain.masks_figure(explanation),
            explain.templates_figure(explanation.templates, explanation.stft),
            *(
                explain.activations_figure(explanation, s)
                for s in range(len(explanation.activations))
            ),
        ]
        for figure, picture in zip(figures, pictures, strict=False):
            explain.save_figure(figure, picture)
            print(f"  {picture}")
