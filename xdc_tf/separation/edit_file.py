"""The file in which the report's page saves its mends. docs/report.md describes it."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.lineup import BACKGROUND, Lineup
from xdc_tf.people.mends import Mend, mended
from xdc_tf.separation.fingerprint import Fingerprint
from xdc_tf.separation.survey import Survey
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.local_files import PathLike, read_text

FORMAT_VERSION = 1
KIND = "xdc_tf edits"
_FIELDS = {
    "give": ("person", "other", "start", "end"),
    "swap": ("person", "other", "start", "end"),
    "merge": ("person", "other"),
    "rename": ("person", "name"),
    "add": (),
}


@dataclasses.dataclass(frozen=True)
class EditFile:
    """
    Attributes:
        made_for: The recording and the separation that the page showed.
        mends: Their times count from the start of the part that was separated.
    """

    path: str
    made_for: Fingerprint
    mends: list[Mend]

    def applied(
        self, survey: Survey, lineup: Lineup, energy: np.ndarray, stft: StftSettings
    ) -> Lineup:
        """Raises unless the file was made for this separation; see `Fingerprint.of`."""
        try:
            self.made_for.require_recording(survey)
            self.made_for.require_separation(lineup, energy)
            return mended(lineup, self.mends, stft)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from error


def read_edit_file(path: PathLike) -> EditFile:
    """Raises `InputError` at the first fault, so that no edit is ever skipped or guessed."""
    text = read_text(path)
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not JSON: {error.msg}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not an edit file: {first_line(error)}.") from error
    if not isinstance(content, dict) or content.get("kind") != KIND:
        raise InputError(f"{path}: is not an edit file. The page of `xdc explain` saves one.")
    if type(version := content.get("format_version")) is not int:
        raise InputError(f"{path}: is damaged: its format_version is {version!r}, not a number.")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this release reads {FORMAT_VERSION}. "
            "Upgrade xdc_tf."
        )
    try:
        made_for, start = Fingerprint.from_json(content["made_for"]), _seconds(content["start"])
        if not isinstance(edits := content["edits"], list):
            raise TypeError("its edits are not a list")
    except KeyError as error:
        raise InputError(f"{path}: is damaged: it lacks {error}.") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is damaged: {first_line(error)}.") from error
    mends = []
    for place, entry in enumerate(edits, 1):
        try:
            mends.append(_mend(entry, start, made_for.seconds))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{path}: edit {place}: {first_line(error)}.") from error
    return EditFile(str(path), made_for, mends)


def edit_file_header(made_for: Fingerprint, start: float) -> dict[str, Any]:
    """All of the file but its edits. `start` is where the separated part begins, in seconds."""
    made = dataclasses.asdict(made_for)
    return {"kind": KIND, "format_version": FORMAT_VERSION, "start": start, "made_for": made}


def mend_as_json(mend: Mend, start: float) -> dict[str, Any]:
    moved = dataclasses.replace(mend, start=start + mend.start, end=start + mend.end)
    return {name: getattr(moved, name) for name in ("action", *_FIELDS[mend.action])}


def _mend(entry: Any, start: float, duration: float) -> Mend:
    action = entry.get("action") if isinstance(entry, dict) else None
    if not isinstance(action, str) or action not in _FIELDS:
        raise ValueError(f"its action must be one of {', '.join(_FIELDS)}; found {action!r}")
    if set(entry) != {"action", *_FIELDS[action]}:
        wanted = ", ".join(_FIELDS[action]) or "nothing else"
        raise ValueError(f"{action} takes {wanted}; found {', '.join(map(repr, entry))}")
    for key in {"person", "other"} & set(entry):
        if type(entry[key]) is not int and entry[key] != BACKGROUND:
            raise ValueError(f'{key} must be a number from 1 or "background"; found {entry[key]!r}')
    if not isinstance(entry.get("name", ""), str):
        raise ValueError(f"the name must be text; found {entry['name']!r}")
    if "start" not in entry:
        return Mend(**entry)
    first, last = _seconds(entry["start"]), _seconds(entry["end"])
    if first >= last or last <= start or first >= start + duration:
        raise ValueError(
            f"its span must run upwards within {start:g} to {start + duration:g} s; found "
            f"{first:g} to {last:g}"
        )
    return Mend(**entry | {"start": first - start, "end": last - start})


def _seconds(value: Any) -> float:
    if type(value) not in (int, float) or not (math.isfinite(value) and value >= 0):
        raise ValueError(f"{value!r} is not a number of seconds, such as 1.5")
    return float(value)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise ValueError(f"{max(keys, key=keys.count)!r} stands twice in one entry")
    return dict(pairs)
