"""One HTML file in which a separation is checked and mended. It needs no network."""

import base64
import dataclasses
import hashlib
import json
import os
import shlex
import subprocess
from collections.abc import Callable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from xdc_tf.explain.packing import ActivationPacker, SoundFormat, deflated, in_steps
from xdc_tf.explain.subject import Part, Subject
from xdc_tf.explain.templates import template_bands, template_pitches
from xdc_tf.people import turns
from xdc_tf.people.cast import MOST_PEOPLE
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.runs import sums_of
from xdc_tf.results import Result
from xdc_tf.separation import EditFile, Explanation, Job
from xdc_tf.separation.edit_file import edit_file_header, mend_as_json
from xdc_tf.separation.fingerprint import Fingerprint
from xdc_tf.separation.job import job_before
from xdc_tf.system.local_files import PathLike, written_together

_SCRIPTS = "basics store mends sound view lanes person pictures templates editing main".split()
_BACKGROUND_RANGE_DB = 45  # Below the loud speech, the background's lane is empty.
_LOUD_QUANTILE = 0.95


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
        arguments: What `xdc separate` needs beside the page's edit file: the recording, and any
            flag that names a model.
        edits: The page opens with these made.
        progress: Is told how much has been written, from 0 to 1.
    """
    if isinstance(explanation, Job):
        subject = Subject.of_job(job_before(explanation, edits) if edits else explanation)
    else:
        subject = Subject.of_explanation(explanation)
        if edits:
            edits.applied(subject.survey, subject.lineup, subject.presence, subject.stft)
    edit_file = f"{Path(path).stem}.edits.json"
    if arguments is None:
        arguments = [file_argument(name)]
    made_for = Fingerprint.of(subject.survey, subject.lineup, subject.presence)
    header = edit_file_header(made_for, start, _placed(subject.result, start))
    content = {
        "name": name,
        "note": note,
        "start": start,
        "editFile": {"name": edit_file, "header": header},
        "edits": [mend_as_json(mend, start) for mend in edits.mends] if edits else [],
        "command": _command(arguments, edit_file),
    }
    before, between, after = _page_around_its_data()
    with written_together([Path(path)]) as (draft,), draft.open("w", encoding="utf-8") as page:
        page.write(before)
        content |= _write_pieces(subject, page, progress) | _about(subject)
        # All text reaches the page as JSON, with nothing in it that could close its element.
        page.write(between + json.dumps(content, allow_nan=False).replace("<", "\\u003c") + after)


def _page_around_its_data() -> tuple[str, str, str]:
    assets = resources.files(__package__) / "page"
    page, style = ((assets / f"report.{kind}").read_text("utf-8") for kind in ("html", "css"))
    script = "\n".join((assets / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    for marker, text in {"STYLE": style, "HASH": digest, "SCRIPT": script}.items():
        page = page.replace(f"%{marker}%", text, 1)
    before, _, rest = page.partition("%PIECES%")
    between, _, after = rest.partition("%DATA%")
    return before, between, after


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
        for stream, file in enumerate(files):
            write(f"sound-{len(sounds)}-{stream}", base64.b64encode(file).decode())
        sounds.append(place)
    return {
        "activations": {"pieces": details, "stride": packer.stride, "kept": packer.kept},
        "sound": {
            "pieces": sounds,
            "rate": sound_format.rate,
            "bitRate": sound_format.bit_rate,
            "hasRest": subject.has_rest,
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


def _about(subject: Subject) -> dict[str, Any]:
    stft, lineup = subject.stft, subject.lineup
    steps, scale = in_steps(subject.templates)
    return {
        "duration": subject.survey.samples / subject.survey.rate,
        "topHertz": stft.sample_rate / 2,
        "firstFrame": stft.seconds_at(0),
        "frameRate": stft.frame_rate,
        "frames": len(subject.talking),
        "templates": {"shape": steps.shape, "steps": deflated(steps), **scale},
        "pitches": _rounded(template_pitches(subject), 0),
        "bands": _rounded(template_bands(subject), -1),
        "people": lineup.people,
        "mostPeople": MOST_PEOPLE,
        "peopleHeard": subject.people_heard,
        "hasBackground": lineup.has_background,
        "isRefined": subject.is_refined,
        "streams": lineup.cells.shape[1],
        "cellFrames": lineup.cell_frames,
        "cells": deflated(lineup.cells),
        "talking": deflated(subject.talking),
        "turnRule": turns.TURN_RULE,
        "evidence": subject.evidence and _evidence(subject.evidence, len(lineup.people)),
        "room": subject.room and _decay(subject),
    }


def _evidence(evidence: Evidence, people: int) -> dict[str, Any]:
    columns = {
        "stream": evidence.streams.tolist(),
        "start": evidence.starts.tolist(),
        "stop": evidence.stops.tolist(),
        "track": evidence.tracks.tolist(),
        "seconds": _rounded(evidence.seconds, 2),
        "likeness": _rounded(evidence.likeness, 3),
        "doubt": _rounded(evidence.doubt, 3),
    }
    return {
        "segments": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
        "examples": [evidence.examples(track) for track in range(people)],
        "doubtful": evidence.most_doubtful().tolist(),
        "hasDecided": evidence.has_decided,
    }


def _decay(subject: Subject) -> list[dict[str, Any]]:
    assert subject.room
    decay, hertz = subject.room.decay(), subject.frequencies
    bins = [int(np.abs(hertz - wanted).argmin()) for wanted in (250, 1000, 3000)]
    return [
        {"hertz": round(hertz[index], -1), "decibels": _rounded(decay[index], 1)} for index in bins
    ]


def _placed(result: Result | None, start: float) -> Result | None:
    """One that was made from an array does not know where in its file that array began."""
    if result is None or result.start == start:
        return result
    return dataclasses.replace(result, start=start, duration=result.seconds, words=None)


def file_argument(path: str) -> str:
    """The path in a form that no command takes for a flag."""
    return os.path.join(os.curdir, path) if path.startswith("-") else path


def _command(arguments: Sequence[str], edit_file: str) -> str:
    words = ["xdc", "separate", *arguments, f"--edit_file={edit_file}", "--rttm"]
    words.append("--output_dir=mended")
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _rounded(values: np.ndarray, digits: int) -> list[Any]:
    """As nested lists, with None for NaN."""
    rounded = np.round(values.astype(np.float64), digits)
    return np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]
