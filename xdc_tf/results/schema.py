"""The entries of a result's file, with their types and ranges. docs/results.md describes them."""

from typing import Annotated

from msgspec import Meta, Struct

from xdc_tf.people.counting import MOST_PEOPLE
from xdc_tf.results.arrays import Packed
from xdc_tf.results.channel import Method
from xdc_tf.system.formats import Format

FORMAT = Format("a result, such as `xdc separate --json` saves", 2, "xdc_tf result")
MOST_OUTPUTS = 5

Seconds = Annotated[float, Meta(ge=0, lt=1e9)]
Length = Annotated[float, Meta(gt=0, lt=1e9)]
Count = Annotated[int, Meta(ge=0, lt=2**31)]
Positive = Annotated[int, Meta(ge=1, lt=2**31)]


class _Entry(Struct, forbid_unknown_fields=True):
    pass


class StoredRecording(_Entry):
    name: str
    start: Seconds
    duration: Length | None
    sound_track: Positive | None
    each_channel: bool


class StoredStft(_Entry):
    sample_rate: Positive
    window: Positive
    hop: Positive


class StoredSeparator(_Entry):
    name: str
    weights: str
    chunk_seconds: Length
    stft: StoredStft


class StoredSpeaker(_Entry):
    name: str
    name_score: Annotated[float, Meta(ge=-10, lt=1e9)] | None = None
    language: str | None = None
    number: Positive | None = None


class StoredTurn(_Entry):
    start: Seconds
    end: Seconds
    speaker: str


class StoredWord(_Entry):
    start: Seconds
    end: Seconds
    speaker: str
    word: str
    joined: bool | None = None
    probability: Annotated[float, Meta(ge=0, le=1)] | None = None
    paragraph: Positive | None = None


class StoredSegment(StoredTurn):
    text: str


class StoredVoice(_Entry):
    seconds: Seconds
    vector: Packed


class StoredEvidence(_Entry):
    has_decided: bool
    segments: Packed
    seconds: Packed
    likeness: Packed
    doubt: Packed


class StoredChannel(_Entry):
    number: Positive | None
    seconds: Seconds
    method: Method
    outputs: Annotated[list[Count], Meta(min_length=1)]
    background: bool
    people_heard: Count
    cell_frames: Positive
    cells: list[Annotated[list[tuple[Count, Count]], Meta(min_length=1)]]
    talking: Packed
    envelope: Packed
    chunk_marks: Packed
    room: Packed | None
    voices: Annotated[list[StoredVoice | None], Meta(min_length=1, max_length=MOST_PEOPLE)]
    evidence: StoredEvidence
    mix: tuple[Annotated[float, Meta(ge=-1, le=1)], ...] | None = None

    @property
    def arrays(self) -> list[Packed]:
        own = self.evidence
        vectors = [voice.vector for voice in self.voices if voice]
        arrays = [self.talking, self.envelope, self.chunk_marks, self.room, *vectors]
        return [*filter(None, arrays), own.segments, own.seconds, own.likeness, own.doubt]


class StoredResult(_Entry):
    kind: str
    format_version: int
    recording: StoredRecording
    separator: StoredSeparator
    speaker_model: str
    refiner: str | None
    speakers: list[StoredSpeaker]
    turns: list[StoredTurn]
    channels: Annotated[list[StoredChannel], Meta(min_length=1, max_length=1024)]
    words: list[StoredWord] | None = None
    upper_band: str | None = None
    speech_detector: str | None = None
    segments: list[StoredSegment] | None = None
    segments_checksum: str | None = None
    background_words: tuple[StoredWord, ...] = ()
