"""The file in which the report's page saves its mends. docs/report.md describes it."""

import dataclasses
import math
from typing import Any

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.lineup import BACKGROUND, Lineup
from xdc_tf.people.mends import Mend, mended
from xdc_tf.results import Result
from xdc_tf.results.reading import parse_json, require_version, result_from
from xdc_tf.results.writing import KIND as RESULT_KIND
from xdc_tf.results.writing import result_as_json
from xdc_tf.separation.fingerprint import Fingerprint
from xdc_tf.separation.survey import Survey
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.local_files import PathLike, read_text

FORMAT_VERSION = 2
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
        result: What the page showed before the edits. A file of version 1 has none.
    """

    path: str
    made_for: Fingerprint
    mends: list[Mend]
    result: Result | None = None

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
    content = parse_json(read_text(path), str(path))
    kind = content.get("kind") if isinstance(content, dict) else None
    if kind != KIND:
        hint = "It is a result, for --result." if kind == RESULT_KIND else ""
        raise InputError(
            f"{path}: is not an edit file. {hint or 'The page of `xdc explain` saves one.'}"
        )
    version = require_version(content, FORMAT_VERSION, str(path))
    result = result_from(content.get("result"), f"{path}: its result") if version > 1 else None
    if result and result.each_channel:
        raise InputError(f"{path}: is damaged: its result has several channels.")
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
    return EditFile(str(path), made_for, mends, result)


def edit_file_header(
    made_for: Fingerprint, start: float, result: Result | None = None
) -> dict[str, Any]:
    """All of the file but its edits; of version 1 if there is no `result`.

    Args:
        start: Where the separated part begins, in seconds.
    """
    header = {"kind": KIND, "format_version": 1, "start": start}
    header["made_for"] = dataclasses.asdict(made_for)
    if result is None:
        return header
    return header | {"format_version": FORMAT_VERSION, "result": result_as_json(result)}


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
