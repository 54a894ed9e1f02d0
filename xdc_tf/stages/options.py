"""The choices for one recording, from the flags or from a program, in one place."""

import dataclasses
from collections.abc import Mapping

from xdc_tf.audio.recording import Part
from xdc_tf.audio.writing import suffix_of
from xdc_tf.people.counting import Bounds, SpeakerCount, checked_count, require_bounds
from xdc_tf.people.naming import require_names
from xdc_tf.people.voices import Voice
from xdc_tf.results import Result
from xdc_tf.results.texts import ENDINGS
from xdc_tf.system.errors import InputError
from xdc_tf.transcription.settings import Transcription


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """What to do with a recording. Each is the flag of the same name, unless it says otherwise.

    Attributes:
        num_speakers: How many people there are, or "auto" to count them. By default they are
            counted, and there are at least two tracks. A model with more outputs keeps so many, by
            default the active ones.
        min_speakers, max_speakers: Bounds for the count. Either of them implies "auto".
        voices: From `Separator.voice`, by name. The track of such a person gets that name.
        background: Take noise and music out of the voices, into a last track.
        adapt_room: Fit the room's decay and leave it out; the tracks then add up to less.
        refine: Also correct the tracks' phases. It is slower, and outside the explanation.
        start, duration: The part to take, in seconds.
        channel, sound_track: Counted from 1. By default the mix of the default track's channels.
        each_channel: Separate each channel by itself.
        result: Take what this decided, with its part and its channel, and decide nothing again.
            `voices` name those of its people who have no name yet.
        transcription: Also find the words, unless the result has them already.
        tracks: Write the tracks.
        audio_format: As `--format`: "float", "wav16", "wav24", "flac16" or "flac24".
        rttm, json: Also write `STEM.rttm`, and the result as `STEM.json`.
        labels, textgrid: Also write Audacity labels, and a Praat TextGrid.
        txt, srt, vtt: Also write the words as a transcript, and as subtitles.
        docx, csv, eaf: Also write the words for Word, as a table, and for ELAN.
        mark_pauses, mark_overlaps: Show those in the Word file.
        recording_link: The recording's path from the ELAN file's folder; by default its name.
        report, figures: Also write `STEM.html`, and the paper's figures as PNG files.
        note: Is shown at the top of the report.
        overwrite: Replace this recording's earlier outputs. Any other file in the way is kept.
    """

    num_speakers: SpeakerCount = None
    min_speakers: int | None = None
    max_speakers: int | None = None
    voices: Mapping[str, Voice] = dataclasses.field(default_factory=dict)
    background: bool = False
    adapt_room: bool = False
    refine: bool = False

    start: float = 0.0
    duration: float | None = None
    channel: int | None = None
    sound_track: int | None = None
    each_channel: bool = False

    result: Result | None = None

    transcription: Transcription | None = None

    tracks: bool = True
    audio_format: str = "float"
    rttm: bool = False
    json: bool = False
    labels: bool = False
    textgrid: bool = False
    txt: bool = False
    srt: bool = False
    vtt: bool = False
    docx: bool = False
    csv: bool = False
    eaf: bool = False
    mark_pauses: bool = False
    mark_overlaps: bool = False
    recording_link: str | None = None
    report: bool = False
    figures: bool = False
    note: str = ""
    overwrite: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "voices", dict(self.voices or {}))
        require_names(self.voices)
        suffix_of(self.audio_format)
        require_bounds(self.num_speakers, self.min_speakers, self.max_speakers)
        if self.each_channel and self.channel:
            raise InputError("--each_channel does not go with --channel.")
        if (self.report or self.figures) and self.has_several_channels:
            raise InputError("A report shows one channel. Choose it with --channel.")
        if self.result and (conflict := self._conflict_with(self.result)):
            raise InputError(
                f"{conflict} does not fit the result, which holds what was decided without it. "
                "Drop it, or separate again without the result."
            )

    @property
    def part(self) -> Part:
        return Part(self.start, self.duration, self.channel, self.sound_track)

    @property
    def bounds(self) -> Bounds:
        return self.min_speakers, self.max_speakers

    @property
    def has_several_channels(self) -> bool:
        return self.each_channel or bool(
            self.result and self.result.each_channel and not self.channel
        )

    @property
    def text_kinds(self) -> list[str]:
        return [kind for kind in ENDINGS if getattr(self, kind)]

    @property
    def needs_whisper(self) -> bool:
        return bool(self.transcription) and not (self.result and self.result.words is not None)

    @property
    def passes(self) -> int:
        """How often the work reads what the separator found."""
        deciding = 0 if self.result else 1 + self.adapt_room
        return deciding + self.needs_whisper + self.tracks + self.report + self.figures

    def wanted(self, outputs: int) -> SpeakerCount:
        """The count that all the options together ask of a model with so many outputs."""
        wanted = checked_count(self.num_speakers, outputs)
        checked_count(self.min_speakers, outputs)
        # With at most two people, the two tracks of the default stay.
        has_bounds = self.min_speakers or self.max_speakers not in (None, 2)
        return wanted or ("auto" if has_bounds or len(self.voices) > outputs else None)

    def _conflict_with(self, result: Result) -> str | None:
        channels = result.channels
        numbers = {channel.number for channel in channels}
        people = {len(channel.people) for channel in channels}
        # Where the result came from an array, it cannot know the file's channel or sound track.
        fits = {
            "num_speakers": self.num_speakers in (None, "auto", *people),
            "min_speakers": min(people) >= (self.min_speakers or 0),
            "max_speakers": max(people) <= (self.max_speakers or max(people)),
            "adapt_room": not self.adapt_room or channels[0].room is not None,
            "start": self.start in (0, result.start),
            "duration": not self.duration or self.duration >= result.seconds - 1e-3,
            "channel": self.channel in (None, *numbers) or numbers == {None},
            "sound_track": result.sound_track in (None, self.sound_track or result.sound_track),
            "each_channel": result.each_channel or not self.each_channel,
        }
        if self.duration and result.duration:
            fits["duration"] &= abs(self.duration - result.duration) < 1e-3
        return next((f"--{name}" for name, is_fitting in fits.items() if not is_fitting), None)
