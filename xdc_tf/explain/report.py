"""One HTML file in which a separation is checked and mended. It needs no network."""

import base64
import dataclasses
import hashlib
import json
import os
import re
import shlex
import subprocess
from collections.abc import Callable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from xdc_tf.explain.content import people_of_explanation, people_of_result, templates_and_room
from xdc_tf.explain.linking import linked
from xdc_tf.explain.packing import ActivationPacker, SoundFormat, deflated
from xdc_tf.explain.subject import Part, Subject
from xdc_tf.people.runs import sums_of
from xdc_tf.results import Result
from xdc_tf.separation import EditFile, Explanation, Job
from xdc_tf.separation.edit_file import edit_file_header, mend_as_json
from xdc_tf.separation.fingerprint import Fingerprint
from xdc_tf.separation.job import job_before
from xdc_tf.system.local_files import PathLike, written_together

_BACKGROUND_RANGE_DB = 45  # Below the loud speech, the background's lane is empty.
_LOUD_QUANTILE = 0.95
_LONGEST_STEM = 50  # Characters of up to four bytes, in a file name of at most 255.


def write_report(
    explanation: Explanation | Job,
    path: PathLike,
    name: str = "Recording",
    start: float = 0.0,
    note: str = "",
    arguments: Sequence[str] | None = None,
    edits: EditFile | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> None:
    """
    Args:
        explanation: Or a job from `Separator.start`, which may have any length, and whose page also
            says why each segment went to its person.
        name, note: Shown as text at the top.
        start: Where the explanation begins in the whole recording, in seconds.
        arguments: What `xdc separate` needs beside the file that the page saves: the recording, and
            any flag that names a model.
        edits: The page opens with these made.
        progress: Is told how much has been written, from 0 to 1.
    """
    subject, content = _subject_and_people(explanation, start, edits)
    content["edits"] = [mend_as_json(mend, start) for mend in edits.mends] if edits else []
    # A draft belongs to what was decided, so a page that is made again finds it.
    content["identity"] = hashlib.sha256(json.dumps(content).encode()).hexdigest()
    arguments = [file_argument(name)] if arguments is None else arguments
    stem = Path(name).stem or "_"
    content |= templates_and_room(subject) | {
        "name": name,
        "note": note,
        "stem": stem,
        "savedStem": _plain_stem(stem),
        "arguments": (subprocess.list2cmdline if os.name == "nt" else shlex.join)(arguments),
        "wasPiped": "-" in arguments[:1],
        "canAddBackground": subject.can_add_background,
    }
    before, after = _page_around_its_data()
    with written_together([Path(path)]) as (draft,), draft.open("w", encoding="utf-8") as page:
        page.write(before)
        content |= _write_pieces(subject, page, progress)
        page.write(_data_element(content) + after)


def file_argument(path: str) -> str:
    """The path in a form that no command takes for a flag."""
    return os.path.join(os.curdir, path) if path.startswith("-") else path


def _subject_and_people(
    explanation: Explanation | Job, start: float, edits: EditFile | None
) -> tuple[Subject, dict[str, Any]]:
    """Before the edits. No result can hold a changed explanation, so that one gets an edit file."""
    if isinstance(explanation, Job):
        job = job_before(explanation, edits) if edits else explanation
        return Subject.of_job(job), people_of_result(_placed(job.result, start))
    subject = Subject.of_explanation(explanation)
    if edits:
        edits.applied(subject.survey, subject.lineup, subject.presence, subject.stft)
    made_for = Fingerprint.of(subject.survey, subject.lineup, subject.presence)
    header = edit_file_header(made_for, start, subject.result and _placed(subject.result, start))
    return subject, people_of_explanation(subject, start) | {"editFileHeader": header}


def _placed(result: Result, start: float) -> Result:
    """One that was made from an array does not know where in its file that array began."""
    if result.start == start:
        return result
    return dataclasses.replace(result, start=start, duration=result.seconds, words=None)


def _plain_stem(stem: str) -> str:
    """One that no browser changes when it saves, and that no shell needs quotes for."""
    return re.sub(r"\W+", "_", stem)[:_LONGEST_STEM].strip("_") or "recording"


def _page_around_its_data() -> tuple[str, str]:
    def read(name: str) -> str:
        return resources.files(__package__).joinpath("page", *name.split("/")).read_text("utf-8")

    script = linked("main.js", read)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    before, after = read("report.html").split("%DATA%")
    before = before.replace("%HASH%", digest).replace("%STYLE%", read("report.css"))
    return before, after.replace("%SCRIPT%", script)


def _data_element(content: dict[str, Any]) -> str:
    """All text reaches the page as JSON, with nothing in it that could close its element."""
    text = json.dumps(content, allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json" id="data">{text}</script>'


def _write_pieces(
    subject: Subject, page: TextIO, progress: Callable[[float], None]
) -> dict[str, Any]:
    """Each piece is an element of its own, which the page decodes only when it is needed."""
    packer, sound_format = ActivationPacker(subject), SoundFormat.fitting(subject)
    details: list[dict[str, Any]] = []
    sounds: list[dict[str, int]] = []
    background: list[np.ndarray] = []

    def write(name: str, text: str) -> None:
        page.write(f'<script type="application/octet-stream" id="{name}">{text}</script>\n')

    def watch(part: Part) -> None:
        place, text = packer.pack(part)
        write(f"activations-{len(details)}", text)
        details.append(place)
        background.extend(
            [] if part.background is None else [np.stack([part.background, part.energy], 1)]
        )
        progress((place["start"] + place["frames"]) / len(subject.talking))

    for place, files in sound_format.pieces(subject.sound(watch), subject):
        for row, file in enumerate(files):
            write(f"sound-{len(sounds)}-{row}", base64.b64encode(file).decode())
        sounds.append(place)
    return {
        "activations": {
            "pieces": details,
            "streams": subject.streams,
            "stride": packer.stride,
            "kept": packer.kept,
        },
        "sound": {
            "pieces": sounds,
            "rate": sound_format.rate,
            "bitRate": sound_format.bit_rate,
            "rows": [{"kind": kind, "stream": stream} for kind, stream in subject.sound_rows],
        },
        "backgroundLevels": _background_levels(subject, background),
    }


def _background_levels(subject: Subject, energies: list[np.ndarray]) -> str | None:
    """For each cell, from 0 to 100 for as loud as the loud speech.

    Args:
        energies: `[frames, 2]`, of the background and of the recording.
    """
    if not energies:
        return None
    (energy, total), size = np.concatenate(energies).T, subject.lineup.cell_frames
    loud = np.quantile(total, _LOUD_QUANTILE)
    decibels = 10 * np.log10(sums_of(energy, size) / size / (loud + 1e-30) + 1e-30)
    return deflated(np.round(100 * np.clip(1 + decibels / _BACKGROUND_RANGE_DB, 0, 1)))
