"""The separator: a model, and all that a real recording needs around it."""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from xdc_tf.audio.recording import ArrayRecording, Recording
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.sources import Source
from xdc_tf.networks import sources
from xdc_tf.networks.model_files import BUNDLED_REFINER, BUNDLED_VOICE
from xdc_tf.people.cast import SpeakerCount, keep_outputs
from xdc_tf.people.first_release.cast import main_voice
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.listening import Listener
from xdc_tf.people.turns import Turn, turns_in
from xdc_tf.people.voices import LEAST_SECONDS, Voice
from xdc_tf.results.result import Result, SeparatorMark
from xdc_tf.separation.analysis import Models
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.explanation import Explanation, templates_of
from xdc_tf.separation.identification import Identification
from xdc_tf.separation.job import Job, job_of
from xdc_tf.separation.options import Options
from xdc_tf.separation.pipeline import separation_of
from xdc_tf.separation.refinement import Refinement
from xdc_tf.separation.speakers import checked_count, require_bounds
from xdc_tf.separation.stream import LATENCY_SECONDS, Stream
from xdc_tf.separation.turn_stream import TurnStream
from xdc_tf.separation.upper_band import UpperBandChoice
from xdc_tf.speaker_models import names
from xdc_tf.speaker_models.bundled import BundledModel
from xdc_tf.speaker_models.choice import SpeakerModelChoice
from xdc_tf.speaker_models.protocol import SpeakerModel
from xdc_tf.system.cores import Workers, usable_cores
from xdc_tf.system.errors import InputError, require_positive
from xdc_tf.system.local_files import PathLike
from xdc_tf.transcription.settings import Transcription

if TYPE_CHECKING:
    from xdc_tf.models import SeparationModel

CHUNK_SECONDS = 16.0
_MOST_THREADS = 8  # By default. Each holds a copy of the network, and reading and writing use one.


class Separator:
    """Separates recordings of any rate, length and level. Get one from `xdc_tf.load`.

    It can be pickled, and used from several threads at once.

    Args:
        model: Any trained model of `xdc_tf.models`.
        stft: The one it was trained with; by default the paper's.
        chunk_seconds: The most that the model is given at once.
        threads: How many chunks of a recording are worked on at once; by default one for each core
            that the process may use, up to eight.
        voice_model, refiner: The folders of those models; by default the bundled ones.
        speaker_model: What tells people apart: "auto" downloads a pretrained model when it is first
            needed, "bundled" needs no network, or an .onnx file. By default $XDC_SPEAKER_MODEL, or
            else "auto".
        upper_band: What shares out the sound above 4 kHz: the "bundled" network, the folder of
            another, or a "rule". By default the bundled network for the bundled model, the rule
            for others, and for a result whatever it was made with.

    Example:
        first, second = xdc_tf.load().separate(waveform, rate)
    """

    def __init__(
        self,
        model: "SeparationModel",
        stft: StftSettings | None = None,
        chunk_seconds: float = CHUNK_SECONDS,
        threads: int | None = None,
        voice_model: PathLike | None = None,
        refiner: PathLike | None = None,
        speaker_model: PathLike | None = None,
        upper_band: PathLike | None = None,
    ) -> None:
        require_positive(chunk_seconds=chunk_seconds)
        if threads is not None and not (isinstance(threads, int | np.integer) and threads > 0):
            raise InputError(f"threads must be a whole number above zero. Received: {threads!r}.")
        is_opened = isinstance(model, sources.FolderSource)
        self._source = model if is_opened else sources.KerasSource(model, stft or StftSettings())
        self._voice_source = sources.open_folder(voice_model or BUNDLED_VOICE, threads)
        self._refiner_source = sources.open_folder(refiner or BUNDLED_REFINER, threads)
        self._speaker_choice = SpeakerModelChoice(speaker_model)
        self._chunk_seconds, self._threads = float(min(chunk_seconds, 1e6)), threads
        runnable = self._source.runnable()
        if not runnable.outputs:
            raise InputError(f"A {runnable.kind} does not separate voices by itself.")
        self.stft, self._outputs = runnable.stft, runnable.outputs
        self._upper_band = UpperBandChoice(upper_band, threads)
        self._upper_band.require_fit(runnable)
        if voice_model:
            self._listener()

    @classmethod
    def load(
        cls,
        model_dir: PathLike | None = None,
        chunk_seconds: float = CHUNK_SECONDS,
        threads: int | None = None,
        voice_model: PathLike | None = None,
        refiner: PathLike | None = None,
        speaker_model: PathLike | None = None,
        upper_band: PathLike | None = None,
    ) -> "Separator":
        source = sources.open_folder(model_dir, threads)
        others = voice_model, refiner, speaker_model, upper_band
        return cls(source, None, chunk_seconds, threads, *others)  # type: ignore[arg-type]

    @property
    def model(self) -> "SeparationModel":
        """The Keras model, built when first asked for. Changes to its weights take effect."""
        return self._source.keras_model()

    @model.setter
    def model(self, model: "SeparationModel") -> None:
        self._source, self._outputs = sources.KerasSource(model, self.stft), model.max_speakers

    def save(self, model_dir: PathLike) -> None:
        model = self.model
        from xdc_tf.models import save_model

        save_model(model, model_dir, self.stft)

    @property
    def sample_rate(self) -> int:
        return self.stft.sample_rate

    @property
    def threads(self) -> int:
        return self._threads or min(usable_cores(), _MOST_THREADS)

    @property
    def max_speakers(self) -> int:
        """How many voices the model separates at one moment."""
        return self._outputs

    def speaker_model_file(self) -> Path | None:
        """The speaker model's .onnx file, downloaded if need be; None for the bundled model."""
        return self._speaker_choice.file()

    def use_speaker_model(self, speaker_model: PathLike) -> None:
        """From now on, as if it had been loaded with this one."""
        self._speaker_choice = SpeakerModelChoice(speaker_model)

    def separate(
        self,
        waveform: np.ndarray,
        rate: int,
        adapt_room: bool = False,
        num_speakers: SpeakerCount = None,
        channel: int | None = None,
        background: bool = False,
        refine: bool = False,
    ) -> np.ndarray:
        """float32 `[speakers, samples]` at the input's rate and level, adding up to its mono mix.

        Args:
            waveform: `[samples]`, or two axes of which the shorter is the channels. Integers are
                read as PCM, so that full scale becomes one.
            adapt_room: Fit the room's decay and leave it out; the tracks then add up to less.
            num_speakers: How many people there are, or "auto" to count them. Each gets a track, in
                order of first speech. By default there are two tracks. A model with more than two
                outputs instead keeps so many of them, by default those that are active.
            channel: Take this channel, counted from 1, instead of the mean of all.
            background: Take noise and music out of the voices, into one more row: the last.
            refine: Also correct the tracks' phases. It is slower, and outside `explain`.
        """
        recording = ArrayRecording(waveform, rate, channel)
        job = self.start(recording, adapt_room, num_speakers, background=background, refine=refine)
        return np.concatenate(list(job.blocks()), axis=1)

    def explain(
        self,
        waveform: np.ndarray,
        rate: int,
        adapt_room: bool = False,
        num_speakers: SpeakerCount = None,
        channel: int | None = None,
        voices: Mapping[str, Voice] | None = None,
        background: bool = False,
    ) -> Explanation:
        """The templates and activations behind `separate`. Arguments as for it and for `start`."""
        templates_of(self._source.runnable(), background)  # Refuses before the long work.
        recording = ArrayRecording(waveform, rate, channel)
        job = self.start(recording, adapt_room, num_speakers, voices, background=background)
        return Explanation.of(job)

    def turns(
        self,
        waveform: np.ndarray,
        rate: int,
        num_speakers: SpeakerCount = None,
        channel: int | None = None,
        voices: Mapping[str, Voice] | None = None,
    ) -> list[Turn]:
        """Who speaks when, in the tracks of `separate`. Arguments as for it and for `start`."""
        return self.start(
            ArrayRecording(waveform, rate, channel), False, num_speakers, voices
        ).turns

    def turns_of(self, explanation: Explanation) -> list[Turn]:
        """Who speaks when in an explanation as it now is, after any edits."""
        frames, masks = explanation.masked()
        people = explanation.lineup.people
        heard = self._listener().hear(frames.spectrum, frames.magnitude, masks[:, : len(people)])
        talking = keep_outputs(Hearing.of([heard], self.stft.frame_rate)).talking
        return turns_in(talking, people, self.stft, explanation.duration)

    def voice(self, waveform: np.ndarray, rate: int) -> Voice:
        """What a person sounds like, from a few seconds in which they speak the most."""
        recording, options = ArrayRecording(waveform, rate), Options(num_speakers="auto")
        found = Identification(self._models(), recording, options, lambda share: None, embeds=True)
        vector, seconds = max(filter(None, found.voices), key=lambda own: own[1], default=(None, 0))
        if seconds < LEAST_SECONDS:
            raise InputError(
                "The sample holds too little speech to know a voice by; give a few seconds."
            )
        group = main_voice(found.hearing, found.is_one_chunk) if self._outputs == 2 else None
        return Voice(group or found.cast.voices[0], vector, found.speaker_model.name)

    def start(
        self,
        recording: Recording,
        adapt_room: bool = False,
        num_speakers: SpeakerCount = None,
        voices: Mapping[str, Voice] | None = None,
        progress: Callable[[float], None] = lambda share: None,
        background: bool = False,
        refine: bool = False,
    ) -> Job:
        """As `separate`, but block by block, in memory that does not grow with the recording.

        Args:
            voices: From `voice`, by name. The track of such a person gets that name.
            progress: Is told how much of the recording has been listened to, from 0 to 1.
        """
        options = Options(
            num_speakers=num_speakers,
            voices=voices or {},
            background=background,
            adapt_room=adapt_room,
            refine=refine,
        )
        return job_of(separation_of(self._models(), recording, options, progress), options)

    def identify(self, recording: Source, options: Options | None = None, **changes: Any) -> Result:
        """Decides who is in a recording and who speaks when, without making the tracks.

        Args:
            recording: A file's path, a pair `(waveform, rate)`, or a `Recording`.
            changes: Any of the `Options`, by name.

        Example:
            separator.identify("meeting.m4a", num_speakers="auto").save("meeting.json")
        """
        options = dataclasses.replace(options or Options(), **changes)
        return separation_of(self._models(), recording, options).result

    def transcribe(
        self,
        recording: Source,
        whisper: str | None = None,
        language: str | None = None,
        hint: str | None = None,
        **options: Any,
    ) -> Result:
        """As `identify`, but it counts the people by default, and the result has `words`.

        Args:
            whisper, language, hint: As in `xdc_tf.transcription.Transcription`.
            options: Any of the `Options`, by name.
        """
        from xdc_tf.transcription.transcriber import prepare

        settings = Transcription(str(whisper or Transcription.whisper), language, hint)
        options.setdefault("num_speakers", "auto")
        own = Options(**options)
        if not own.saved or own.saved.words is None:
            prepare(settings)
        separation = separation_of(self._models(), recording, own)
        return separation.transcribed(settings, lambda share: None).result

    def render(self, recording: Source, result: Result) -> np.ndarray:
        """The tracks of a result, as float32 `[tracks, samples]`, in the order of its `names`.

        Raises `InputError` if the result is for another recording or separator. For a recording
        that is too long to hold in memory, see `files.write_outputs`.
        """
        separation = separation_of(self._models(), recording, Options(result=result))
        return np.concatenate(list(separation.blocks()), axis=1)

    def stream(
        self, rate: int, num_speakers: int | None = None, latency: float = LATENCY_SECONDS
    ) -> Stream:
        """Separates sound as it arrives.

        Args:
            num_speakers: The number of tracks; by default one for each of the model's outputs.
            latency: The most that the tracks may be behind the input, in seconds.
        """
        tracks = checked_count(num_speakers, self._outputs) or self._outputs
        if isinstance(tracks, str):
            raise InputError("A stream has a fixed number of tracks: give the most that may speak.")
        if self._outputs > 2 and tracks != self._outputs:
            raise InputError(f"This model streams all its {self._outputs} outputs, not {tracks}.")
        return Stream(self._analysis(), self._listener(), rate, tracks, latency)

    def stream_turns(
        self, rate: int, max_speakers: int | None = None, latency: float = LATENCY_SECONDS
    ) -> TurnStream:
        """Says who speaks when as the sound arrives, for any number of people.

        Args:
            max_speakers: Find no more people than this.
            latency: As for `stream`.
        """
        require_bounds(None, None, max_speakers)
        if self._outputs != 2:
            raise InputError(f"Live turns need a model with two outputs, not {self._outputs}.")
        analysis, listener, model = self._analysis(), self._listener(), self._speaker_model()
        return TurnStream(analysis, listener, model, rate, max_speakers, latency)

    def _models(self) -> Models:
        """For one recording: its threads end when it is dropped."""
        analysis, source, refiner = self._analysis(), self._source, self._refiner_source
        return Models(
            analysis,
            Workers(self.threads),
            self._listener,
            lambda: Refinement(refiner.runnable(), analysis.model, refiner.digest()),
            lambda: SeparatorMark(source.name, source.digest(), self._chunk_seconds, self.stft),
            self._bundled_speaker_model,
            self._speaker_model,
            self._upper_band,
        )

    def _speaker_model(self) -> SpeakerModel:
        if pretrained := self._speaker_choice.pretrained():
            return dataclasses.replace(pretrained, name=self._named(pretrained.name))
        return self._bundled_speaker_model()

    def _bundled_speaker_model(self) -> SpeakerModel:
        return BundledModel(self._voice_source.runnable(), self._named(names.BUNDLED))

    def _named(self, speaker_model: str) -> str:
        digest = self._voice_source.digest()
        is_bundled = digest == sources.open_folder(BUNDLED_VOICE).digest()
        return names.with_voice_model(speaker_model, "" if is_bundled else digest[:12])

    def _analysis(self) -> ChunkedAnalysis:
        return ChunkedAnalysis(self._source.runnable(), self._chunk_seconds)

    def _listener(self) -> Listener:
        return Listener(self._voice_source.runnable(), self.stft)
