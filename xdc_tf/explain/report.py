"""One HTML file in which a separation is checked and mended. It needs no network."""

import base64
import hashlib
import json
import os
import re
import shlex
import subprocess
from importlib import resources
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from xdc_tf.explain.content import people_of_explanation, people_of_result, templates_and_room
from xdc_tf.explain.linking import linked
from xdc_tf.explain.material import Material, Stretch, material_of_explanation, material_of_result
from xdc_tf.explain.packing import ActivationPacker, SoundFormat, deflated
from xdc_tf.networks import shipped
from xdc_tf.people.runs import sums_of
from xdc_tf.results import Result
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.explanation import Explanation
from xdc_tf.stages.models import Models
from xdc_tf.stages.upper_band import BUNDLED, RULE
from xdc_tf.system.local_files import PathLike, written_together
from xdc_tf.system.progress import Progress, no_progress

_BACKGROUND_RANGE_DB = 45  # Below the loud speech, the background's lane is empty.
_LOUD_QUANTILE = 0.95
_LONGEST_STEM = 50  # Characters of up to four bytes, in a file name of at most 255.


def write_report(
    explanation: Explanation,
    path: PathLike,
    name: str = "Recording",
    start: float = 0.0,
    note: str = "",
) -> None:
    """A page to listen to and read, for an explanation as it now is. `write_outputs` makes the one
    in which a result is mended.

    Args:
        name, note: Shown as text at the top.
        start: Where the explanation begins in the whole recording, in seconds.
    """
    people = people_of_explanation(explanation, start)
    _write_page(material_of_explanation(explanation), people, path, name, note, no_progress)


def write_report_of_result(
    analysis: Analysis, result: Result, path: PathLike, note: str, progress: Progress
) -> None:
    content, name = people_of_result(result), Path(analysis.recording.name).name
    # A draft belongs to what was decided, so a page that is made again finds it.
    content["identity"] = hashlib.sha256(json.dumps(content).encode()).hexdigest()
    is_piped, stem = name == "stdin", Path(name).stem or "_"
    file = os.path.join(os.curdir, name) if name.startswith("-") else name  # It is no flag.
    arguments = ["-" if is_piped else file, *_model_flags(analysis.models)]
    content |= {
        "stem": stem,
        "savedStem": _plain_stem(stem),
        "arguments": (subprocess.list2cmdline if os.name == "nt" else shlex.join)(arguments),
        "wasPiped": is_piped,
    }
    _write_page(material_of_result(analysis, result), content, path, name, note, progress)


def as_served(head: bytes) -> bytes:
    """The start of a report's file, changed so that the page saves to the server that sent it."""
    head = head.replace(b"<html ", b"<html data-served ", 1)
    return head.replace(b"default-src 'none';", b"default-src 'none'; connect-src 'self';", 1)


def _write_page(
    material: Material,
    people: dict[str, Any],
    path: PathLike,
    name: str,
    note: str,
    progress: Progress,
) -> None:
    content = people | templates_and_room(material)
    content |= {"name": name, "note": note, "canAddBackground": material.can_add_background}
    before, after = _page_around_its_data()
    with written_together([Path(path)]) as (draft,), draft.open("w", encoding="utf-8") as page:
        page.write(before)
        content |= _write_pieces(material, page, progress)
        page.write(_data_element(content) + after)


def _model_flags(models: Models) -> list[str]:
    """What `xdc separate` needs beside the result: the user's own models, without their paths."""
    given = {
        "model": models.separator.name,
        "refiner": models.refiner.name,
        "upper_band": models.upper_band.given,
    }
    known = (BUNDLED, RULE, *shipped.SEPARATORS)
    return [f"--{flag}={Path(own).name}" for flag, own in given.items() if own and own not in known]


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


def _write_pieces(material: Material, page: TextIO, progress: Progress) -> dict[str, Any]:
    """Each piece is an element of its own, which the page decodes only when it is needed."""
    packer, sound_format = ActivationPacker(material), SoundFormat.fitting(material)
    details: list[dict[str, Any]] = []
    sounds: list[dict[str, int]] = []
    background: list[np.ndarray] = []

    def write(name: str, text: str) -> None:
        page.write(f'<script type="application/octet-stream" id="{name}">{text}</script>\n')

    def watch(stretch: Stretch) -> None:
        place, text = packer.pack(stretch)
        write(f"activations-{len(details)}", text)
        details.append(place)
        background.extend(
            []
            if stretch.background is None
            else [np.stack([stretch.background, stretch.energy], 1)]
        )
        progress((place["start"] + place["frames"]) / material.frames)

    for place, files in sound_format.pieces(material.sound(watch), material):
        for row, file in enumerate(files):
            write(f"sound-{len(sounds)}-{row}", base64.b64encode(file).decode())
        sounds.append(place)
    return {
        "activations": {
            "pieces": details,
            "streams": packer.streams,
            "stride": packer.stride,
            "kept": packer.kept,
        },
        "sound": {
            "pieces": sounds,
            "rate": sound_format.rate,
            "bitRate": sound_format.bit_rate,
            "rows": [{"kind": kind, "stream": stream} for kind, stream in material.sound_rows],
        },
        "backgroundLevels": _background_levels(material, background),
    }


def _background_levels(material: Material, energies: list[np.ndarray]) -> str | None:
    """For each cell, from 0 to 100 for as loud as the loud speech.

    Args:
        energies: `[frames, 2]`, of the background and of the recording.
    """
    if not energies:
        return None
    (energy, total), size = np.concatenate(energies).T, material.cell_frames
    loud = np.quantile(total, _LOUD_QUANTILE)
    decibels = 10 * np.log10(sums_of(energy, size) / size / (loud + 1e-30) + 1e-30)
    return deflated(np.round(100 * np.clip(1 + decibels / _BACKGROUND_RANGE_DB, 0, 1)))
