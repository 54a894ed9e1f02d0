"""The separator: a model, and all that a real recording needs around it."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.sources import Source
from xdc_tf.live.tracks import Stream
from xdc_tf.live.turns import TurnStream
from xdc_tf.live.windows import LATENCY_SECONDS
from xdc_tf.networks import sources
from xdc_tf.networks.model_files import BUNDLED_REFINER, BUNDLED_VOICE
from xdc_tf.people.counting import SpeakerCount, checked_count, require_bounds
from xdc_tf.people.turns import Turn
from xdc_tf.people.voices import LEAST_SECONDS, Voice
from xdc_tf.results.result import Result
from xdc_tf.speaker_models.choice import DetectorChoice, SpeakerModelChoice
from xdc_tf.stages.analysis import analyse
from xdc_tf.stages.deciding import decide
from xdc_tf.stages.explanation import Explanation, templates_of
from xdc_tf.stages.identification import identify
from xdc_tf.stages.models import Models
from xdc_tf.stages.options import Options
from xdc_tf.stages.rendering import render
from xdc_tf.stages.upper_band import UpperBandChoice
from xdc_tf.system.errors import InputError, require_positive
from xdc_tf.system.local_files import PathLike
from xdc_tf.system.progress import no_progress
from xdc_tf.transcription.settings import Transcription
from xdc_tf.transcription.transcriber import prepare, transcribe

if TYPE_CHECKING:
    from xdc_tf.models import SeparationModel

CHUNK_SECONDS = 16.0


class Separator:
    """Separates recordings of any rate, length and level. Get one from `xdc_tf.load`.

    It can be pickled, and used from several threads at once.

    Args:
        model: Any trained model of `xdc_tf.models`, or any Keras model from magnitudes
            `[batch, frames, bins]` to V `[batch, frames, bins, speakers]`, the masks' square root.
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
        speech_detector: What says how many talk at each moment, with the choices of
            `speaker_model`. Beside the bundled speaker model it is by default "bundled"; otherwise
            $XDC_SPEECH_DETECTOR, or else "auto".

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
        speech_detector: PathLike | None = None,
    ) -> None:
        require_positive(chunk_seconds=chunk_seconds)
        if threads is not None and not (isinstance(threads, int | np.integer) and threads > 0):
            raise InputError(f"threads must be a whole number above zero. Received: {threads!r}.")
        is_opened = isinstance(model, sources.FolderSource)
        source = model if is_opened else sources.KerasSource(model, stft or StftSettings())
        runnable = source.runnable()
        if not runnable.outputs:
            raise InputError(f"A {runnable.kind} does not separate voices by itself.")
        self.stft, speaker_choice = runnable.stft, SpeakerModelChoice(speaker_model)
        self.models = Models(
            source,
            runnable.stft,
            runnable.outputs,
            sources.open_folder(voice_model or BUNDLED_VOICE, threads),
            sources.open_folder(refiner or BUNDLED_REFINER, threads),
            speaker_choice,
            DetectorChoice(speech_detector, speaker_choice),
            UpperBandChoice(upper_band, threads),
            float(min(chunk_seconds, 1e6)),
            threads,
        )
        self.models.upper_band.require_fit(runnable)
        if voice_model:
            self.models.listener()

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
        speech_detector: PathLike | None = None,
    ) -> "Separator":
        source = sources.open_folder(model_dir, threads)
        others = voice_model, refiner, speaker_model, upper_band, speech_detector
        return cls(source, None, chunk_seconds, threads, *others)  # type: ignore[arg-type]

    @property
    def model(self) -> "SeparationModel":
        """The Keras model, built when first asked for. Changes to its weights take effect."""
        return self.models.separator.keras_model()

    @model.setter
    def model(self, model: "SeparationModel") -> None:
        source = sources.KerasSource(model, self.stft)
        outputs = source.keras_model().max_speakers
        self.models = dataclasses.replace(self.models, separator=source, outputs=outputs)

    def save(self, model_dir: PathLike) -> None:
        model = self.model
        from xdc_tf.models import save_model

        save_model(model, model_dir, self.stft)

    @property
    def sample_rate(self) -> int:
        return self.stft.sample_rate

    @property
    def threads(self) -> int:
        return self.models.threads

    @property
    def max_speakers(self) -> int:
        """How many voices the model separates at one moment."""
        return self.models.outputs

    def speaker_model_file(self) -> Path | None:
        """The speaker model's .onnx file, downloaded if need be; None for the bundled model."""
        return self.models.speaker_choice.file()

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
                order of first speech. By default they are counted, and there are at least two
                tracks. A model with more than two outputs instead keeps so many of them, by default
                those that are active.
            channel: Take this channel, counted from 1, instead of the mix of all.
            background: Take noise and music out of the voices, into one more row: the last.
            refine: Also correct the tracks' phases. It is slower, and outside `explain`.
        """
        options = Options(
            num_speakers=num_speakers,
            channel=channel,
            adapt_room=adapt_room,
            background=background,
            refine=refine,
        )
        return np.concatenate(list(render(*decide(self.models, (waveform, rate), options))), 1)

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
        """The templates and activations behind `separate`. `voices` are as in `Options`."""
        templates_of(self.models.separator.runnable(), background)  # Refuses before the long work.
        options = Options(
            num_speakers=num_speakers,
            channel=channel,
            adapt_room=adapt_room,
            background=background,
            voices=voices or {},
        )
        (analysis,), result = decide(self.models, (waveform, rate), options)
        return Explanation.of(analysis, result)

    def turns(
        self,
        waveform: np.ndarray,
        rate: int,
        num_speakers: SpeakerCount = None,
        channel: int | None = None,
        voices: Mapping[str, Voice] | None = None,
    ) -> list[Turn]:
        """Who speaks when, in the tracks of `separate`. `voices` are as in `Options`."""
        options = Options(num_speakers=num_speakers, channel=channel, voices=voices or {})
        return self.identify((waveform, rate), options).turns

    def voice(self, waveform: np.ndarray, rate: int) -> Voice:
        """What a person sounds like, from a few seconds in which they speak the most."""
        options = Options(num_speakers="auto", tracks=False)
        result = identify(analyse(self.models, (waveform, rate), options), options)
        person = max(result.channels[0].people, key=lambda own: own.voice_seconds)
        if person.voice is None or person.voice_seconds < LEAST_SECONDS:
            raise InputError(
                "The sample holds too little speech to know a voice by; give a few seconds."
            )
        return Voice(person.voice, result.speaker_model)

    def identify(self, recording: Source, options: Options | None = None, **changes: Any) -> Result:
        """Decides who is in a recording and who speaks when, without making the tracks.

        Args:
            recording: A file's path, its bytes or the open file; or a pair `(waveform, rate)`.
            changes: Any of the `Options`, by name.

        Example:
            separator.identify("meeting.m4a", num_speakers="auto").save("meeting.json")
        """
        options = dataclasses.replace(options or Options(), **changes)
        return decide(self.models, recording, dataclasses.replace(options, tracks=False))[1]

    def transcribe(
        self,
        recording: Source,
        whisper: str | None = None,
        language: str | None = None,
        hint: str | None = None,
        **options: Any,
    ) -> Result:
        """As `identify`, but the result has `words`, and no spare track for a single person.

        Args:
            whisper, language, hint: As in `xdc_tf.transcription.Transcription`.
            options: Any of the `Options`, by name.
        """
        settings = Transcription(str(whisper or Transcription.whisper), language, hint)
        options.setdefault("num_speakers", "auto")
        own = Options(**options, transcription=settings)
        if not own.needs_whisper:
            return self.identify(recording, own)
        prepare(settings)
        analyses, result = decide(self.models, recording, own)
        tracks, rate = render(analyses, result), analyses[0].survey.rate
        return transcribe(result, tracks, rate, settings, no_progress)

    def render(self, recording: Source, result: Result) -> np.ndarray:
        """The tracks of a result, as float32 `[tracks, samples]`, in the order of its `names`.

        Raises `InputError` if the result is for another recording or separator. For a recording
        that is too long to hold in memory, see `files.write_outputs`.
        """
        tracks = render(*decide(self.models, recording, Options(result=result)))
        return np.concatenate(list(tracks), 1)

    def stream(
        self, rate: int, num_speakers: int | None = None, latency: float = LATENCY_SECONDS
    ) -> Stream:
        """Separates sound as it arrives.

        Args:
            num_speakers: The number of tracks; by default one for each of the model's outputs.
            latency: The most that the tracks may be behind the input, in seconds.
        """
        tracks = checked_count(num_speakers, self.max_speakers) or self.max_speakers
        if isinstance(tracks, str):
            raise InputError("A stream has a fixed number of tracks: give the most that may speak.")
        if self.max_speakers > 2 and tracks != self.max_speakers:
            raise InputError(
                f"This model streams all its {self.max_speakers} outputs, not {tracks}."
            )
        return Stream(self.models, rate, tracks, latency)

    def stream_turns(
        self, rate: int, max_speakers: int | None = None, latency: float = LATENCY_SECONDS
    ) -> TurnStream:
        """Says who speaks when as the sound arrives, for any number of people.

        Args:
            max_speakers: Find no more people than this.
            latency: As for `stream`.
        """
        require_bounds(None, None, max_speakers)
        if self.max_speakers != 2:
            raise InputError(f"Live turns need a model with two outputs, not {self.max_speakers}.")
        return TurnStream(self.models, rate, max_speakers, latency)
