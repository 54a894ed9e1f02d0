"""From a result's file to its channels and words. Whatever does not add up raises `ValueError`."""

import bisect
import itertools
import json

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.assignment import BACKGROUND, Assignment
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.naming import is_numbered, require_names
from xdc_tf.people.turns import Turn
from xdc_tf.results.channel import Channel, Person, channel_prefix
from xdc_tf.results.paragraphs import segments_of
from xdc_tf.results.schema import (
    MOST_OUTPUTS,
    StoredChannel,
    StoredEvidence,
    StoredResult,
    StoredSpeaker,
    StoredVoice,
    StoredWord,
)
from xdc_tf.results.words import Segment, Transcript, Word
from xdc_tf.results.writing import segments_checksum
from xdc_tf.system.errors import InputError

_TIME_TOLERANCE = 0.0015  # Programs round a half differently.
# Of all channels together. Zeros pack to a thousandth, so the file's own size bounds nothing.
MOST_HOURS, _MOST_FRAMES, _MOST_ARRAY_MEGABYTES = 100, 50_000_000, 200
_LEVELS_A_SECOND = 5  # Four, but for rounding at odd rates.
_MOST_MARK_SPANS, _MOST_ROOM_FRAMES, _LONGEST_VECTOR = 16, 1000, 10_000


def has_words(file: bytes) -> bool:
    try:
        return json.loads(file).get("words") is not None
    except (ValueError, AttributeError, RecursionError):
        return False


def require_within_limits(stored: StoredResult, name: str) -> None:
    """Before any array is unpacked."""
    channels = stored.channels
    hours = sum(own.seconds for own in channels) / 3600
    frames = sum(own.talking.size for own in channels)
    megabytes = sum(array.size for own in channels for array in own.arrays) / 1e6
    for amount, most, unit in (
        (hours, MOST_HOURS, "hours of sound"),
        (frames, _MOST_FRAMES, "frames in its streams"),
        (megabytes, _MOST_ARRAY_MEGABYTES, "MB of arrays"),
    ):
        if amount > most:
            raise InputError(f"{name}: has more than {most:,} {unit}, the most for a result.")


def channels_of(stored: StoredResult, stft: StftSettings) -> tuple[Channel, ...]:
    each_channel, numbers = stored.recording.each_channel, [own.number for own in stored.channels]
    if not (numbers == list(range(1, len(numbers) + 1)) if each_channel else len(numbers) == 1):
        raise ValueError(f"its channels do not add up: {numbers}")
    if spare := len(stored.speakers) - sum(len(own.voices) for own in stored.channels):
        raise ValueError(
            f"it lists {'more' if spare > 0 else 'fewer'} speakers than it has tracks for"
        )
    speakers = iter(stored.speakers)
    return tuple(
        _channel(own, list(itertools.islice(speakers, len(own.voices))), each_channel, stft)
        for own in stored.channels
    )


def _channel(
    stored: StoredChannel, speakers: list[StoredSpeaker], each_channel: bool, stft: StftSettings
) -> Channel:
    """Its length bounds each of its arrays."""
    outputs, frames = stored.outputs, stft.frames_in(round(stored.seconds * stft.sample_rate))
    about = range(frames - 1, frames + 2)
    talking = stored.talking.unpacked("talking", "uint8", len(outputs), about).T > 0
    marks = stored.chunk_marks.unpacked(
        "chunk_marks", "float32", _up_to(frames), _up_to(_MOST_MARK_SPANS), _up_to(MOST_OUTPUTS)
    )
    if outputs != [n for n in range(marks.shape[2]) if n in outputs]:
        raise ValueError(f"outputs: must be some of the model's, in order; found {outputs}")
    levels = _up_to(_LEVELS_A_SECOND * stored.seconds + 1)
    room = None
    if stored.room:
        room = stored.room.unpacked("room", "float32", stft.bins, _up_to(_MOST_ROOM_FRAMES))
    names = _names(speakers, channel_prefix(stored.number, each_channel))
    assignment = _assignment(stored, names, len(talking))
    return Channel(
        stored.number,
        stored.seconds,
        stored.envelope.unpacked("envelope", "uint8", levels),
        marks,
        stored.method,
        tuple(outputs),
        assignment,
        talking,
        tuple(map(_person, speakers, stored.voices)),
        stored.people_heard,
        _evidence(stored.evidence, assignment),
        stored.mix or None,
        room,
    )


def _up_to(most: float) -> range:
    return range(int(most) + 1)


def _names(speakers: list[StoredSpeaker], prefix: str) -> list[str]:
    names = [speaker.name for speaker in speakers]
    for name in names:
        if not name.startswith(prefix):
            raise ValueError(f"the name {name!r} must begin with {prefix}, for its channel")
        if names.count(name) > 1:
            raise ValueError(f"two speakers are called {name!r}")
    names = [name.removeprefix(prefix) for name in names]
    require_names(itertools.filterfalse(is_numbered, names))
    return names


def _assignment(stored: StoredChannel, people: list[str], frames: int) -> Assignment:
    names = [*people, *[BACKGROUND] * stored.background]
    if len(stored.cells) != len(stored.outputs) + stored.background:
        raise ValueError("cells: does not fit its outputs and its background")
    cells = np.zeros((-(-frames // stored.cell_frames), len(stored.cells)), int)
    for column, changes in zip(cells.T, stored.cells, strict=True):
        starts, tracks = np.array(changes, np.int64).T
        lengths = np.diff(starts, append=len(cells))
        if starts[0] or lengths.min() < 1 or tracks.max() >= len(names):
            raise ValueError("cells: names a cell or a track that is not there")
        column[:] = np.repeat(tracks, lengths)
    return Assignment(cells, stored.cell_frames, names)


def _person(speaker: StoredSpeaker, voice: StoredVoice | None) -> Person:
    if voice is None:
        return Person(None, 0.0, speaker.name_score, speaker.language, speaker.number)
    vector = voice.vector.unpacked("vector", "float32", _up_to(_LONGEST_VECTOR))
    return Person(vector, voice.seconds, speaker.name_score, speaker.language, speaker.number)


def _evidence(stored: StoredEvidence, assignment: Assignment) -> Evidence:
    (cells, streams), people = assignment.cells.shape, len(assignment.people)
    places = stored.segments.unpacked("segments", "int32", _up_to(cells * streams), 4)
    if ((places < 0) | (places >= [streams, cells, cells + 1, people])).any():
        raise ValueError("segments: names a cell or a track that is not there")
    streams_of, starts, stops, tracks = places.T.astype(int)
    return Evidence(
        streams_of,
        starts,
        stops,
        tracks,
        stored.seconds.unpacked("the segments' seconds", "float32", len(places)),
        stored.likeness.unpacked("likeness", "float32", len(places), people),
        stored.doubt.unpacked("doubt", "float32", len(places)),
        stored.has_decided,
    )


def word_from(stored: StoredWord) -> Word:
    said = stored.start, stored.end, stored.speaker, stored.word, bool(stored.joined)
    return Word(*said, stored.probability, stored.paragraph)


def require_spans(stored: StoredResult, tracks: list[str]) -> None:
    """Each turn and word must be a speaker's, and each word lie within the recording."""
    names = {speaker.name for speaker in stored.speakers}
    speakers = {
        "turn": [turn.speaker for turn in stored.turns],
        "word": [word.speaker for word in stored.words or []],
    }
    for what, listed in speakers.items():
        for number, name in enumerate(listed, 1):
            if name not in names:
                raise ValueError(f"{what} {number} is of {name!r}, who is not among the speakers")
    if any(word.speaker in names or word.speaker not in tracks for word in stored.background_words):
        raise ValueError("background_words: has a word that is not the background's")
    first = stored.recording.start
    last = first + stored.channels[0].seconds
    for number, word in enumerate([*(stored.words or []), *stored.background_words], 1):
        if not first - _TIME_TOLERANCE <= word.start <= word.end <= last + _TIME_TOLERANCE:
            raise ValueError(
                f"word {number} must run upwards within {first:g} to {last:g} s; found "
                f"{word.start:g} to {word.end:g}"
            )


def require_turns(stored: StoredResult, turns: list[Turn]) -> None:
    """The turns follow from the cells. A change to the text alone would be lost without a word."""
    advice = "Turns cannot be changed in the text; use the report, or `Result.give`"
    listed = [(turn.speaker, turn.start, turn.end) for turn in stored.turns]
    if len(listed) != len(turns):
        raise ValueError(
            f"it lists {len(listed)} turns, and its tracks have {len(turns)}. {advice}"
        )
    true = sorted((turn.speaker, turn.start, turn.end) for turn in turns)
    changed = [(number, own[1]) for number, own in enumerate(listed, 1) if not _holds(true, own)]
    if changed or len({own[:2] for own in listed}) < len(listed):
        where = "turn {}, at {:g} s,".format(*changed[0]) if changed else "a repeated turn"
        raise ValueError(f"{where} is not what its tracks have. {advice}")


def require_segments(stored: StoredResult, result: Transcript) -> None:
    """The segments follow from the words, so a change to them alone would be lost."""
    listed = [Segment(own.start, own.end, own.speaker, own.text) for own in stored.segments or []]
    if not listed or segments_checksum(listed) == stored.segments_checksum:
        return
    true = [] if result.words is None else segments_of(result)
    for number, (own, wanted) in enumerate(itertools.zip_longest(listed, true), 1):
        if own != wanted:
            raise ValueError(
                f"segment {number}, at {(own or wanted).start:g} s, is not what its words say. "
                'Make the change in "words" and delete "segments", or use the report'
            )


def _holds(turns: list[tuple[str, float, float]], turn: tuple[str, float, float]) -> bool:
    """Whether the sorted `turns` have it, to the tolerance."""
    speaker, start, end = turn
    index = bisect.bisect_left(turns, (speaker, start - _TIME_TOLERANCE))
    return any(
        name == speaker and max(abs(first - start), abs(last - end)) <= _TIME_TOLERANCE
        for name, first, last in turns[index : index + 1]
    )
