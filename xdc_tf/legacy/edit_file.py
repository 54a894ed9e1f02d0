"""Reads an edit file. docs/results.md describes it."""

import dataclasses
import math
from typing import Any

import msgspec

from xdc_tf.legacy.fingerprint import Fingerprint
from xdc_tf.people.assignment import BACKGROUND
from xdc_tf.people.corrections import Correction
from xdc_tf.results import Result
from xdc_tf.results.result import result_from
from xdc_tf.results.schema import FORMAT as RESULT_FORMAT
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.formats import Format, parse_json
from xdc_tf.system.local_files import PathLike, read_text

FORMAT = Format("an edit file", 2, "xdc_tf edits")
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
        corrections: Their times count from the start of the part that was separated.
        result: What the page showed before the edits. A file of version 1 has none.
    """

    made_for: Fingerprint
    corrections: list[Correction]
    result: Result | None = None


def read_edit_file(path: PathLike) -> EditFile:
    """Raises `InputError` at the first fault, so that no edit is ever skipped or guessed."""
    content = parse_json(read_text(path), str(path))
    if isinstance(content, dict) and content.get("kind") == RESULT_FORMAT.kind:
        raise InputError(f"{path}: is not an edit file. It is a result, for --result.")
    version = FORMAT.convert(content, str(path), dict)["format_version"]
    result = result_from(content.get("result"), f"{path}: its result") if version > 1 else None
    if result and result.each_channel:
        raise InputError(f"{path}: is damaged: its result has several channels.")
    try:
        made_for, start = (
            msgspec.convert(content["made_for"], Fingerprint),
            _seconds(content["start"]),
        )
        if not isinstance(edits := content["edits"], list):
            raise TypeError("its edits are not a list")
    except KeyError as error:
        raise InputError(f"{path}: is damaged: it lacks {error}.") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is damaged: {first_line(error)}.") from error
    corrections = []
    for place, entry in enumerate(edits, 1):
        try:
            corrections.append(_correction(entry, start, made_for.seconds))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{path}: edit {place}: {first_line(error)}.") from error
    return EditFile(made_for, corrections, result)


def _correction(entry: Any, start: float, duration: float) -> Correction:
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
        return Correction(**entry)
    first, last = _seconds(entry["start"]), _seconds(entry["end"])
    if first >= last or last <= start or first >= start + duration:
        raise ValueError(
            f"its span must run upwards within {start:g} to {start + duration:g} s; found "
            f"{first:g} to {last:g}"
        )
    return Correction(**entry | {"start": first - start, "end": last - start})


def _seconds(value: Any) -> float:
    if type(value) not in (int, float) or not (math.isfinite(value) and value >= 0):
        raise ValueError(f"{value!r} is not a number of seconds, such as 1.5")
    return float(value)
