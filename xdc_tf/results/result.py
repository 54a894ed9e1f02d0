"""The result: who is in a recording, who speaks when, and all that its tracks are made from."""

import dataclasses
import math
import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from msgspec import structs

from xdc_tf.audio.settings import StftSettings
from xdc_tf.outputs.delivery import keep_beside
from xdc_tf.people.assignment import BACKGROUND
from xdc_tf.people.corrections import Correction, Who
from xdc_tf.people.turns import Turn
from xdc_tf.people.voices import LEAST_SECONDS, Voice
from xdc_tf.results.channel import Channel, Person, channel_prefix
from xdc_tf.results.editing import corrected_channel, corrected_words, holder_of_voice, who_by_name
from xdc_tf.results.paragraphs import segments_of
from xdc_tf.results.reading import (
    channels_of,
    has_words,
    require_segments,
    require_spans,
    require_turns,
    require_within_limits,
    word_from,
)
from xdc_tf.results.schema import FORMAT, StoredResult
from xdc_tf.results.texts import TEXT_FORMATS
from xdc_tf.results.words import Segment, Word
from xdc_tf.results.writing import (
    channel_as_json,
    format_result,
    speakers_as_json,
    transcript_as_json,
)
from xdc_tf.system.caching import cached_property
from xdc_tf.system.errors import InputError
from xdc_tf.system.formats import damaged, parse_json
from xdc_tf.system.local_files import PathLike, read_text, write_text


@dataclasses.dataclass(frozen=True)
class SeparatorMark:
    """Recognises a separator again.

    Attributes:
        name: "bundled", that of another model that ships, or the folder as it was given.
        weights: Their SHA-256.
    """

    name: str
    weights: str
    chunk_seconds: float
    stft: StftSettings


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result:
    """All that was decided about a recording. It is plain data, and an edit gives a new one.

    Get one from `Separator.identify` or `Result.load`; `Separator.render` gives its tracks. All
    times are seconds from the start of the file, and people are called by their tracks' names.

    Attributes:
        recording: The file's name, for people to read. The sound itself is what is recognised.
        start, duration, sound_track: The part that was separated.
        speaker_model: The name of the model that told the people apart.
        refiner: The SHA-256 of the refiner's weights, if the tracks are refined.
        words: In the order of their starts; None until it has been transcribed.
        upper_band: The SHA-256 of the network that shares out the sound above 4 kHz, if one does.
        speech_detector: The name of what found the speech; None if it was saved without one.
        background_words: Those that were given to the background. Giving it back restores them.

    Example:
        result = separator.identify("meeting.m4a", num_speakers="auto").rename("s1", "Ana")
        result.save("meeting.json")
        tracks = separator.render("meeting.m4a", Result.load("meeting.json"))
    """

    recording: str
    start: float
    duration: float | None
    sound_track: int | None
    separator: SeparatorMark
    speaker_model: str
    refiner: str | None
    channels: tuple[Channel, ...]
    each_channel: bool = False
    words: tuple[Word, ...] | None = None
    upper_band: str | None = None
    speech_detector: str | None = None
    background_words: tuple[Word, ...] = ()

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        """Raises `InputError` if the file is cut, damaged, or of a later version."""
        return cls.from_json(read_text(path), str(path))

    @classmethod
    def from_json(cls, text: str, name: str = "The result") -> "Result":
        """As `load`, from the file's text. Errors begin with `name`."""
        return result_from(parse_json(text, name), name)

    def save(self, path: PathLike) -> None:
        """Writes the file whole or not at all. One with words, where this has none, is kept."""
        if self.words is None and os.path.isfile(path) and has_words(Path(path).read_bytes()):
            kept = keep_beside(os.fspath(path))
            warnings.warn(f"{path}: has words, so it is kept as {kept}.", stacklevel=2)
        write_text(path, self.to_json())

    def to_json(self) -> str:
        """The text of the file."""
        return format_result(result_as_json(self))

    def to_text(self, kind: str, recording: str | None = None) -> str:
        """The text of the file that the flag of that name writes.

        Args:
            kind: "txt", "srt", "vtt", "csv", "eaf", "rttm", "labels", "textgrid" or "json".
            recording: What the file calls the recording: its id in RTTM, and in ELAN's file the
                path to it. By default its stem, and its name.
        """
        if kind not in TEXT_FORMATS:
            raise InputError(f"There is no text format {kind!r}, only {list(TEXT_FORMATS)}.")
        usual = self.recording if kind == "eaf" else Path(self.recording).stem
        return TEXT_FORMATS[kind][1](self, recording or usual)

    def to_docx(self, mark_pauses: bool = False, mark_overlaps: bool = False) -> bytes:
        """The content of a Word file, with a paragraph for each of the `segments`."""
        from xdc_tf.results.word_file import format_docx  # python-docx is slow to import.

        return format_docx(self, self.recording, self.languages, mark_pauses, mark_overlaps)

    def __repr__(self) -> str:
        return f"<Result for {self.recording}: {', '.join(self.names)}; {len(self.turns)} turns>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_json() == other.to_json()

    @property
    def names(self) -> list[str]:
        """Of the tracks, in the order of their rows. A background's is `background`."""
        return [self._prefix(own) + name for own in self.channels for name in own.assignment.names]

    @property
    def speakers(self) -> list[str]:
        """The names of the people's tracks."""
        return [self._prefix(own) + name for own in self.channels for name in own.assignment.people]

    @property
    def speakers_heard(self) -> int:
        """How many people speak, which may be more than there are tracks."""
        return sum(channel.people_heard for channel in self.channels)

    @property
    def seconds(self) -> float:
        """The length of the tracks."""
        return self.channels[0].seconds

    @property
    def turns(self) -> list[Turn]:
        """Who speaks when, in the order of their starts."""
        return list(self._turns)

    @property
    def segments(self) -> list[Segment]:
        """The transcript's paragraphs, in the order of their starts. They follow from the words."""
        return segments_of(self)

    @property
    def name_scores(self) -> dict[str, float]:
        """For each person whom a sample named, their likeness to it."""
        people = self._people.items()
        return {name: own.name_score for name, own in people if own.name_score is not None}

    @property
    def languages(self) -> dict[str, str]:
        """For each person who was transcribed, their language."""
        return {name: own.language for name, own in self._people.items() if own.language}

    def voice(self, speaker: str) -> Voice:
        """What a person sounds like, to name them in later recordings."""
        if speaker not in self.speakers:
            raise InputError(f"There is no speaker {speaker!r}, only {self.speakers}.")
        index, (number,) = self._find(speaker)
        person = holder_of_voice(self.channels[index], int(number) - 1)
        if person is None:
            raise InputError(
                f"The edits have left the result no voice that is {speaker}'s alone. Take it from "
                "another recording."
            )
        if person.voice is None or person.voice_seconds < LEAST_SECONDS:
            raise InputError(f"The result holds too little of {speaker}'s voice to know it by.")
        return Voice(person.voice, self.speaker_model)

    def rename(self, speaker: str, name: str) -> "Result":
        """With another name for a person and their track."""
        channel, (person,) = self._find(speaker)
        return corrected_result(self, [Correction("rename", person, name=name)], channel)

    def give(self, speaker: str, to: str, start: float, end: float) -> "Result":
        """With all that `speaker` has in a span given to another track."""
        return self._moved("give", speaker, to, start, end)

    def swap(self, speaker: str, other: str, start: float, end: float) -> "Result":
        """With two people exchanged in a span."""
        return self._moved("swap", speaker, other, start, end)

    def merge(self, speaker: str, into: str) -> "Result":
        """With all of one person given to another, and their track dropped."""
        channel, (person, other) = self._find(speaker, into)
        return corrected_result(self, [Correction("merge", person, other)], channel)

    def add(self, name: str | None = None, channel: int | None = None) -> "Result":
        """With one more person, who is silent until speech is given to them.

        Args:
            channel: Its number, in a result that has each channel by itself.
        """
        numbers = [own.number for own in self.channels]
        if self.each_channel and channel not in numbers:
            raise InputError(f"Say which channel the person is in: one of {numbers}.")
        index = numbers.index(channel) if self.each_channel else 0
        number = len(self.channels[index].people) + 1
        renaming = [Correction("rename", number, name=name)] if name is not None else []
        return corrected_result(self, [Correction("add"), *renaming], index)

    def of_channel(self, number: int) -> "Result":
        """From a result that has each channel by itself, the one for that channel alone."""
        found = [channel for channel in self.channels if channel.number == number]
        if not found:
            raise InputError(f"The result has no channel {number}.")
        prefix = self._prefix(found[0])

        def own(words: Iterable[Word]) -> tuple[Word, ...]:
            return tuple(
                dataclasses.replace(word, speaker=word.speaker.removeprefix(prefix))
                for word in words
                if word.speaker.startswith(prefix)
            )

        return dataclasses.replace(
            self,
            channels=tuple(found),
            each_channel=False,
            words=self.words and own(self.words),
            background_words=own(self.background_words),
        )

    def with_words(
        self, words: Iterable[Word], languages: dict[str, str] | None = None
    ) -> "Result":
        """With these words in place of any others, and each person's language."""
        words, languages = tuple(sorted(words, key=lambda word: word.start)), languages or {}
        if unknown := ({word.speaker for word in words} | set(languages)) - set(self.speakers):
            raise InputError(f"There is no speaker {min(unknown)!r}, only {self.speakers}.")

        def speaking(channel: Channel) -> Channel:
            names = (self._prefix(channel) + name for name in channel.assignment.people)
            people = tuple(
                dataclasses.replace(person, language=languages.get(name, person.language))
                for name, person in zip(names, channel.people, strict=True)
            )
            return dataclasses.replace(channel, people=people)

        channels = tuple(map(speaking, self.channels))
        return dataclasses.replace(self, words=words, background_words=(), channels=channels)

    @cached_property
    def _turns(self) -> tuple[Turn, ...]:
        turns, first_track = [], 0
        for channel in self.channels:
            turns += [
                Turn(
                    round(self.start + turn.start, 3),
                    round(self.start + turn.end, 3),
                    self._prefix(channel) + turn.speaker,
                    first_track + turn.track,
                )
                for turn in channel.turns(self.separator.stft)
            ]
            first_track += len(channel.assignment.names)
        return tuple(sorted(turns))

    @property
    def _people(self) -> dict[str, Person]:
        people = (person for channel in self.channels for person in channel.people)
        return dict(zip(self.speakers, people, strict=True))

    def _prefix(self, channel: Channel) -> str:
        return channel_prefix(channel.number, self.each_channel)

    def _find(self, *names: str) -> tuple[int, list[Who]]:
        """The index of the tracks' channel, and who each of them is there."""
        for name in names:
            if name not in self.names:
                raise InputError(f"There is no track {name!r}, only {self.names}.")
        for index, channel in enumerate(self.channels):
            known = who_by_name(channel, self._prefix(channel))
            if set(names) <= set(known):
                return index, [known[name] for name in names]
        raise InputError(f"{' and '.join(names)} are in different channels.")

    def _moved(self, action: str, speaker: str, other: str, start: float, end: float) -> "Result":
        last = self.start + self.seconds
        if not (math.isfinite(start) and start < end and end > self.start and start < last):
            raise InputError(
                f"The span must run upwards within {self.start:g} to {last:g} s. Received: "
                f"{start:g} to {end:g}."
            )
        channel, (person, receiver) = self._find(speaker, other)
        correction = Correction(action, person, receiver, start - self.start, end - self.start)
        return corrected_result(self, [correction], channel)


def result_from(content: Any, name: str) -> Result:
    """From the parsed JSON of its file. Errors begin with `name`."""
    if isinstance(content, dict) and content.get("kind") == "xdc_tf edits":
        raise InputError(f"{name}: is not a result. It is an edit file, for --edit_file.")
    stored = FORMAT.convert(content, name, StoredResult)
    require_within_limits(stored, name)
    recording, separator = stored.recording, stored.separator
    try:
        stft = StftSettings(**structs.asdict(separator.stft))
        result = Result(
            recording.name,
            recording.start,
            recording.duration,
            recording.sound_track,
            SeparatorMark(separator.name, separator.weights, separator.chunk_seconds, stft),
            stored.speaker_model,
            stored.refiner,
            channels_of(stored, stft),
            recording.each_channel,
            upper_band=stored.upper_band,
            speech_detector=stored.speech_detector,
        )
        require_spans(stored, result.names)
        require_turns(stored, result.turns)
        if stored.words is not None:
            result = result.with_words(map(word_from, stored.words))
            unheard = tuple(map(word_from, stored.background_words))
            result = dataclasses.replace(result, background_words=unheard)
        require_segments(stored, result)
    except ValueError as error:
        raise damaged(name, error) from error
    return result


def result_as_json(result: Result) -> dict[str, Any]:
    return {
        **FORMAT.header,
        "recording": {
            "name": result.recording,
            "start": float(result.start),
            "duration": result.duration and float(result.duration),
            "sound_track": result.sound_track,
            "each_channel": result.each_channel,
        },
        "separator": dataclasses.asdict(result.separator),
        "speaker_model": result.speaker_model,
        "refiner": result.refiner,
        **({"upper_band": result.upper_band} if result.upper_band else {}),
        **({"speech_detector": result.speech_detector} if result.speech_detector else {}),
        "speakers": speakers_as_json(result.speakers, result.channels),
        "turns": [{"start": t.start, "end": t.end, "speaker": t.speaker} for t in result.turns],
        **transcript_as_json(result, result.background_words),
        "channels": list(map(channel_as_json, result.channels)),
    }


def corrected_result(result: Result, corrections: Sequence[Correction], index: int = 0) -> Result:
    """Words go with their speech."""
    before = result.channels[index]
    after, names = corrected_channel(before, corrections, result.separator.stft)
    prefix = channel_prefix(before.number, result.each_channel)
    channels = (*result.channels[:index], after, *result.channels[index + 1 :])
    if result.words is None:
        return dataclasses.replace(result, channels=channels)
    said = [*result.words, *result.background_words]
    known = who_by_name(before, prefix)
    names = {who: prefix + name for who, name in (names | {BACKGROUND: BACKGROUND}).items()}
    words = corrected_words(said, known, names, corrections, result.start)
    result = dataclasses.replace(result, channels=channels)
    speakers = set(result.speakers)
    return dataclasses.replace(
        result,
        words=tuple(word for word in words if word.speaker in speakers),
        background_words=tuple(word for word in words if word.speaker not in speakers),
    )
