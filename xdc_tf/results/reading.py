"""Reads a result's file, and refuses whatever in it does not add up."""

import bisect
import itertools
import json
from typing import Any

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.assignment import BACKGROUND, Assignment
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.naming import is_numbered, require_names
from xdc_tf.results.channel import Channel, Method, Person
from xdc_tf.results.fields import Fields
from xdc_tf.results.result import Result, SeparatorMark, Word, channel_prefix
from xdc_tf.results.writing import FORMAT_VERSION, KIND
from xdc_tf.system.errors import InputError, first_line

_TIME_TOLERANCE = 0.0015  # Programs round a half differently.
_KEYS = "kind format_version recording separator speaker_model refiner speakers turns channels"
_CHANNEL_KEYS = (
    "number seconds method outputs background people_heard cell_frames cells talking envelope "
    "chunk_marks room voices evidence"
)


def parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        is_cut = text.lstrip().startswith("{") and text.count("{") > text.count("}")
        hint = " It may be cut short." * is_cut
        raise InputError(f"{name}, line {error.lineno}: is not JSON: {error.msg}.{hint}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is damaged: {first_line(error)}.") from error


def require_version(content: dict[str, Any], newest: int, name: str) -> int:
    version = content.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: is damaged: its format_version is {version!r}, not a number.")
    if version > newest:
        raise InputError(
            f"{name}: has format version {version}, and this release reads up to {newest}. "
            "Upgrade xdc_tf."
        )
    return version


def result_from(content: Any, name: str) -> Result:
    kind = content.get("kind") if isinstance(content, dict) else None
    if kind != KIND:
        hint = "It is an edit file, for --edit_file." if kind == "xdc_tf edits" else ""
        raise InputError(f"{name}: is not a result. {hint or '`xdc separate --json` saves one.'}")
    require_version(content, FORMAT_VERSION, name)
    try:
        fields = Fields(content, "the result", _KEYS, "words upper_band")
        result = _result(fields)
        _require_turns(fields.of_kind("turns", list), result)
        words = fields.of_kind("words", list, or_null=True)
        if words is None:
            return result
        return result.with_words(_word(*entry, result) for entry in enumerate(words, 1))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{name}: is damaged: {first_line(error)}.") from error


def _result(fields: Fields) -> Result:
    recording = Fields(
        fields.content["recording"], "the recording", "name start duration sound_track each_channel"
    )
    separator, each_channel = _separator(fields), recording.of_kind("each_channel", bool)
    speakers = [
        Fields(entry, f"speaker {number}", "name", "name_score language")
        for number, entry in enumerate(fields.of_kind("speakers", list), 1)
    ]
    channels = []
    for entry in fields.of_kind("channels", list):
        own = Fields(entry, "a channel", _CHANNEL_KEYS, "mix")
        count = len(own.of_kind("voices", list))
        if not 0 < count <= len(speakers):
            raise ValueError("it lists fewer speakers than it has tracks for")
        channels.append(_channel(own, speakers[:count], each_channel, separator.stft))
        del speakers[:count]
    if speakers:
        raise ValueError("it lists more speakers than it has tracks for")
    numbers = [channel.number for channel in channels]
    if not (numbers == list(range(1, len(numbers) + 1)) if each_channel else len(numbers) == 1):
        raise ValueError(f"its channels do not add up: {numbers}")
    return Result(
        recording.of_kind("name", str),
        recording.number("start"),
        recording.number("duration", 1e-9, or_null=True),
        recording.whole("sound_track", 1, or_null=True),
        separator,
        fields.of_kind("speaker_model", str),
        fields.of_kind("refiner", str, or_null=True),
        tuple(channels),
        each_channel,
        upper_band=fields.of_kind("upper_band", str, or_null=True),
    )


def _separator(result: Fields) -> SeparatorMark:
    fields = Fields(result.content["separator"], "the separator", "name weights chunk_seconds stft")
    stft = Fields(fields.content["stft"], "the STFT", "sample_rate window hop")
    return SeparatorMark(
        fields.of_kind("name", str),
        fields.of_kind("weights", str),
        fields.number("chunk_seconds", 1e-9),
        StftSettings(**{key: stft.whole(key, 1) for key in stft.content}),
    )


def _channel(
    fields: Fields, speakers: list[Fields], each_channel: bool, stft: StftSettings
) -> Channel:
    number, outputs = fields.whole("number", 1, or_null=True), fields.of_kind("outputs", list)
    marks = fields.array("chunk_marks", "float32", None, None, None)
    if not outputs or outputs != [n for n in range(marks.shape[2]) if n in outputs]:
        raise fields.error("outputs", f"must be some of the model's, in order; found {outputs}")
    method = fields.of_kind("method", str)
    if method not in (known := [own.value for own in Method]):
        raise fields.error("method", f"must be one of {', '.join(known)}; found {method!r}")
    talking = fields.array("talking", "uint8", len(outputs), None).T > 0
    seconds = fields.number("seconds")
    if abs(stft.frames_in(round(seconds * stft.sample_rate)) - len(talking)) > 1:
        raise fields.error("seconds", "does not fit the rest of it")
    names = _names(speakers, channel_prefix(number, each_channel))
    assignment = _assignment(fields, names, len(outputs), len(talking))
    has_room = fields.content["room"] is not None
    room = fields.array("room", "float32", stft.bins, None) if has_room else None
    return Channel(
        number,
        seconds,
        fields.array("envelope", "uint8", None),
        marks,
        Method(method),
        tuple(map(int, outputs)),
        assignment,
        talking,
        tuple(map(_person, speakers, fields.content["voices"])),
        fields.whole("people_heard", 0),
        _evidence(fields.content["evidence"], assignment),
        _mix(fields),
        room,
    )


def _mix(fields: Fields) -> tuple[float, ...] | None:
    weights = fields.of_kind("mix", list, or_null=True) or []
    if not all(type(weight) in (int, float) and -1 <= weight <= 1 for weight in weights):
        raise fields.error("mix", "must hold numbers from -1 to 1")
    return tuple(weights) or None


def _names(speakers: list[Fields], prefix: str) -> list[str]:
    names = [speaker.of_kind("name", str) for speaker in speakers]
    for name in names:
        if not name.startswith(prefix):
            raise ValueError(f"the name {name!r} must begin with {prefix}, for its channel")
        if names.count(name) > 1:
            raise ValueError(f"two speakers are called {name!r}")
    names = [name.removeprefix(prefix) for name in names]
    require_names(itertools.filterfalse(is_numbered, names))
    return names


def _assignment(fields: Fields, people: list[str], voices: int, frames: int) -> Assignment:
    background, cell_frames = fields.of_kind("background", bool), fields.whole("cell_frames", 1)
    names, streams = [*people, *[BACKGROUND] * background], fields.of_kind("cells", list)
    if len(streams) != voices + background:
        raise fields.error("cells", "does not fit its outputs and its background")
    cells = np.zeros((-(-frames // cell_frames), len(streams)), int)
    for column, changes in zip(cells.T, streams, strict=True):
        are_pairs = isinstance(changes, list) and all(
            isinstance(pair, list) and list(map(type, pair)) == [int, int] for pair in changes
        )
        if not (are_pairs and changes):
            raise fields.error("cells", "must hold pairs of whole numbers")
        starts, tracks = np.array(changes, np.int64).T
        lengths = np.diff(starts, append=len(cells))
        if starts[0] or lengths.min() < 1 or not 0 <= tracks.min() <= tracks.max() < len(names):
            raise fields.error("cells", "names a cell or a track that is not there")
        column[:] = np.repeat(tracks, lengths)
    return Assignment(cells, cell_frames, names)


def _person(speaker: Fields, content: Any) -> Person:
    score = speaker.number("name_score", -10, or_null=True)
    language = speaker.of_kind("language", str, or_null=True)
    if content is None:
        return Person(None, 0.0, score, language)
    voice = Fields(content, "a voice", "seconds vector")
    return Person(voice.array("vector", "float32", None), voice.number("seconds"), score, language)


def _evidence(content: Any, assignment: Assignment) -> Evidence:
    fields = Fields(content, "the evidence", "has_decided segments seconds likeness doubt")
    places = fields.array("segments", "int32", None, 4)
    count, (cells, streams), people = len(places), assignment.cells.shape, len(assignment.people)
    if ((places < 0) | (places >= [streams, cells, cells + 1, people])).any():
        raise fields.error("segments", "names a cell or a track that is not there")
    streams_of, starts, stops, tracks = places.T.astype(int)
    return Evidence(
        streams_of,
        starts,
        stops,
        tracks,
        fields.array("seconds", "float32", count),
        fields.array("likeness", "float32", count, people),
        fields.array("doubt", "float32", count),
        fields.of_kind("has_decided", bool),
    )


def _require_turns(entries: list[Any], result: Result) -> None:
    """The turns follow from the cells. A change to the text alone would be lost without a word."""
    advice = "Turns cannot be changed in the text; use the report, or `Result.give`"
    if len(entries) != len(result.turns):
        raise ValueError(
            f"it lists {len(entries)} turns, and its tracks have {len(result.turns)}. {advice}"
        )
    listed = []
    for number, entry in enumerate(entries, 1):
        fields = Fields(entry, f"turn {number}", "start end speaker")
        speaker = _speaker(fields, result)
        listed.append((speaker, fields.number("start"), fields.number("end"), number))
    true = sorted((turn.speaker, turn.start, turn.end) for turn in result.turns)
    changed = [(own[3], own[1]) for own in listed if not _holds(true, own[:3])]
    if changed or len({own[:2] for own in listed}) < len(listed):
        where = "turn {}, at {:g} s,".format(*changed[0]) if changed else "a repeated turn"
        raise ValueError(f"{where} is not what its tracks have. {advice}")


def _holds(turns: list[tuple[str, float, float]], turn: tuple[str, float, float]) -> bool:
    """Whether the sorted `turns` have it, to the tolerance."""
    speaker, start, end = turn
    index = bisect.bisect_left(turns, (speaker, start - _TIME_TOLERANCE))
    return any(
        name == speaker and max(abs(first - start), abs(last - end)) <= _TIME_TOLERANCE
        for name, first, last in turns[index : index + 1]
    )


def _word(number: int, entry: Any, result: Result) -> Word:
    fields = Fields(entry, f"word {number}", "start end speaker word", "joined")
    start = fields.number("start", result.start - _TIME_TOLERANCE)
    end = fields.number("end", start)
    if end > result.start + result.seconds + _TIME_TOLERANCE:
        raise fields.error("end", "lies after the end of the recording")
    joined = bool(fields.of_kind("joined", bool, or_null=True))
    return Word(start, end, _speaker(fields, result), fields.of_kind("word", str), joined)


def _speaker(fields: Fields, result: Result) -> str:
    speaker: str = fields.of_kind("speaker", str)
    if speaker not in result.speakers:
        raise fields.error("speaker", f"is {speaker!r}, who is not among the speakers")
    return speaker


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise ValueError(f"{max(keys, key=keys.count)!r} stands twice in one entry")
    return dict(pairs)
