"""One recording on its way through the stages."""

import copy
import functools
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from xdc_tf.audio.recording import Recording
from xdc_tf.audio.resampling import resample_stream
from xdc_tf.people.cast import Cast, SpeakerCount, cast_people, keep_outputs
from xdc_tf.people.hearing import Hearing, cell_frames
from xdc_tf.people.lineup import Lineup
from xdc_tf.people.listening import Listener, hears_directly
from xdc_tf.people.naming import Voice, name_tracks, require_names
from xdc_tf.people.routing import Routing
from xdc_tf.people.turns import Turn, turns_in
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.decoder import Masking, masked_parts
from xdc_tf.separation.edit_file import EditFile
from xdc_tf.separation.frames import Frames, Masked
from xdc_tf.separation.refinement import Refinement
from xdc_tf.separation.rendering import render
from xdc_tf.separation.room import FIT_SECONDS, Room
from xdc_tf.separation.speakers import Activity, checked_count, chosen_outputs
from xdc_tf.separation.streams import two_copies
from xdc_tf.separation.survey import Survey
from xdc_tf.system.cores import Workers
from xdc_tf.system.errors import InputError

_REMEMBERED_SECONDS = 180.0  # A shorter recording is analysed once, however many passes it needs.


class Job:
    """Reads the recording once for its faults, and again for each choice that depends on all of it.

    The tracks are computed only as `blocks()` is read.

    Attributes:
        rate, samples: Of the recording, and so of the tracks.
        routing: Which of the model's outputs goes to which track, moment by moment.
        names: Of the tracks: `s1`, `s2` and so on, or the name of a voice that was found. A
            background's is `background`, and comes last.
        unheard: The names of the voices that were not found.
        room: The fitted room, if one was asked for.
    """

    def __init__(
        self,
        analysis: ChunkedAnalysis,
        listener: Callable[[], Listener],
        workers: Workers,
        recording: Recording,
        adapt_room: bool = False,
        num_speakers: SpeakerCount = None,
        voices: Mapping[str, Voice] | None = None,
        progress: Callable[[float], None] = lambda share: None,
        background: bool = False,
        refinement: Refinement | None = None,
    ) -> None:
        if background and analysis.model.background_templates is None:
            raise InputError("This model has no background output; the bundled one has.")
        self.has_background, self._refinement = background, refinement
        self.model, self._analysis, self._listener = analysis.model, analysis, listener
        self._workers, self._recording, self._progress = workers, recording, progress
        wanted, voices = checked_count(num_speakers, self.model.outputs), dict(voices or {})
        require_names(voices)
        if wanted is None and len(voices) > self.model.outputs:
            wanted = "auto"
        self.survey = Survey.of(recording)
        self.rate, self.samples = self.survey.rate, self.survey.samples
        self._remembered: list[Frames] | None = None
        self._activity: Activity | None = None
        self._regroups = self._should_regroup(wanted, bool(voices))
        self._wanted = wanted
        outputs = self.model.outputs
        kept = (
            Routing.keeping(range(outputs), outputs) if self._regroups else self._chosen_outputs()
        )
        self._kept = kept
        people = (
            self.cast.routing
            if self._regroups
            else Routing.keeping(range(kept.tracks), kept.tracks)
        )
        names = name_tracks(self.cast.voices if voices else [None] * people.tracks, voices)
        self._lineup = Lineup.of(people, names, background)
        self.routing = self._streams.then(self._lineup.routing) if self._regroups else self._streams
        self.names = self._lineup.names
        self.unheard = [name for name in voices if name not in self.names]
        self.room = self._fit_room() if adapt_room else None

    @property
    def tracks(self) -> int:
        return self.routing.tracks

    @property
    def outputs(self) -> list[int]:
        """The model's outputs that become the tracks; if people were grouped, one number each."""
        return self.routing.outputs or list(range(self.tracks))

    @functools.cached_property
    def cast(self) -> Cast:
        """Who is heard, and in which track."""
        if self._regroups:
            return cast_people(self._hear(self._kept), self._wanted, self._is_one_chunk)
        return keep_outputs(self._hear(self._kept))

    @property
    def turns(self) -> list[Turn]:
        """Who speaks when, in the order of their starts."""
        talking = self._lineup.talking(self.cast.hearing.talking)
        return turns_in(talking, self._lineup.people, self.model.stft, self.samples / self.rate)

    @property
    def lineup(self) -> Lineup:
        """Whose every cell is."""
        stft = self.model.stft
        return self._lineup.on_grid(
            cell_frames(stft.frame_rate), stft.frames_in(self._model_samples)
        )

    @property
    def is_refined(self) -> bool:
        return self._refinement is not None

    def mended(self, edits: EditFile) -> "Job":
        """A job with the same recording, whose tracks and turns follow the edits."""
        return self._with_lineup(
            edits.applied(self.survey, self.lineup, self.cast.hearing.energy, self.model.stft)
        )

    def by_stream(self) -> "Job":
        """A job whose tracks are the streams of `lineup`, before anyone is given them."""
        other = copy.copy(self)
        other.routing = self._streams
        return other

    @property
    def speakers_heard(self) -> int:
        """How many people speak, which may be more than there are tracks.

        For a model that the voice model skips, it is the number of tracks that hold sound, and is
        known once `blocks()` has been read.
        """
        if self._regroups or self._suits_voice_model:
            return self.cast.people
        return len(self._activity.active()) if self._activity else 0

    def blocks(self, watch: Callable[[Masked], None] | None = None) -> Iterator[np.ndarray]:
        """The tracks, as float32 `[tracks, samples]`. `watch` is shown each part on its way."""
        original = self.normalised()
        if self._is_short:
            frames = self.frames()
        else:
            for_model, original = two_copies(original)
            frames = self._analyse(for_model)
        masked = self._masked(frames, self.routing, self.has_background)
        masked = self.room.dried(masked) if self.room else masked
        masked = masked if self._suits_voice_model else self._counted(masked)

        def placed() -> Iterator[tuple[int, Frames, np.ndarray]]:
            start = 0
            for item in masked:
                if watch:
                    watch(item)
                yield start, item[0], item[1]
                start += len(item[0])

        parts: Iterator[tuple[np.ndarray, ...]]
        if self._refinement:
            parts = self._workers.map(lambda item: self._refined(*item), placed())
        else:
            parts = ((part.spectrum, masks) for _, part, masks in placed())
        return render(parts, original, self.survey, self.model.stft, bool(self.room))

    def normalised(self) -> Iterator[np.ndarray]:
        return self.survey.normalised(self._recording)

    def frames(self) -> Iterator[Frames]:
        """The codes of all of the model's outputs."""
        if not self._is_short:
            return self._analyse(self.normalised())
        self._remembered = self._remembered or list(self._analyse(self.normalised()))
        return iter(self._remembered)

    @property
    def _streams(self) -> Routing:
        return self._kept.with_background() if self.has_background else self._kept

    @property
    def _is_short(self) -> bool:
        return self.samples <= _REMEMBERED_SECONDS * self.rate

    @property
    def _model_samples(self) -> int:
        return self.survey.samples_at(self.model.stft.sample_rate)

    @property
    def _is_one_chunk(self) -> bool:
        return len(self._analysis.spans(self._model_samples)) == 1

    @property
    def _suits_voice_model(self) -> bool:
        return self.model.outputs == 2 and hears_directly(self.model.stft)

    def _should_regroup(self, wanted: SpeakerCount, has_names: bool) -> bool:
        """Whether the voice model decides whose each stretch of an output is."""
        if not self._suits_voice_model:
            return self.model.outputs == 2 and wanted not in (None, 1, 2)
        # By default a single chunk keeps the network's own order, as in the SavedModel.
        return wanted is not None or has_names or not self._is_one_chunk

    def _analyse(self, blocks: Iterable[np.ndarray]) -> Iterator[Frames]:
        analysis, samples = self._analysis, self._model_samples
        blocks = resample_stream(blocks, self.rate, self.model.stft.sample_rate)
        if self._regroups or self._is_one_chunk:
            return analysis.side_by_side(blocks, samples, self._workers)
        return analysis.tracked(blocks, samples)

    def _masked(
        self, frames: Iterable[Frames], routing: Routing | None, background: bool = False
    ) -> Iterator[Masked]:
        return masked_parts(frames, self._analysis.decoder, routing, self._workers, background)

    def _refined(self, start: int, part: Frames, masks: np.ndarray) -> tuple[np.ndarray, ...]:
        assert self._refinement
        outputs, _ = Masking(self._analysis.decoder, background=self.has_background)(part)
        corrections = self._refinement.corrections(part.spectrum, outputs, self.routing, start)
        # In a fitted room, the masks add up to the share that is not echo.
        return part.spectrum, masks, corrections * masks.sum(1, keepdims=True)

    def _with_lineup(self, lineup: Lineup) -> "Job":
        other = copy.copy(self)
        other._lineup, other.names = lineup, lineup.names
        other.routing = self._streams.then(lineup.routing)
        return other

    def _hear(self, kept: Routing) -> Hearing:
        """Listens to the voices without their background, whether or not that gets a track."""
        background = self.model.background_templates is not None
        routing = kept.with_background() if background else kept
        listener, stft = self._listener(), self.model.stft

        def reported(masked: Iterable[Masked]) -> Iterator[Masked]:
            done = 0
            for item in masked:
                done += len(item[0])
                self._progress(done / stft.frames_in(self._model_samples))
                yield item

        heard = self._workers.map(
            lambda item: listener.hear(
                item[0].spectrum, item[0].magnitude, item[1][:, : kept.tracks]
            ),
            reported(self._masked(self.frames(), routing, background)),
        )
        return Hearing.of(heard, stft.frame_rate)

    def _chosen_outputs(self) -> Routing:
        outputs, count = self.model.outputs, self._wanted if isinstance(self._wanted, int) else None
        if (count or 2) == outputs:
            return Routing.keeping(range(outputs), outputs)
        masked = self._masked(self.frames(), None)
        return Routing.keeping(chosen_outputs(masked, self.model, count), outputs)

    def _counted(self, masked: Iterable[Masked]) -> Iterator[Masked]:
        self._activity = Activity(self.tracks, self.model.stft.frame_rate)
        for part, masks, spectrograms in masked:
            self._activity.add(masks * part.magnitude[:, None])
            yield part, masks, spectrograms

    def _fit_room(self) -> Room:
        stft, magnitudes, estimates = self.model.stft, [], []
        for part, _, spectrograms in self._masked(self.frames(), self.routing, self.has_background):
            magnitudes.append(part.magnitude)
            estimates.append(spectrograms)
            if sum(map(len, magnitudes)) >= FIT_SECONDS * stft.frame_rate:
                break
        return Room.fit(np.concatenate(magnitudes), np.concatenate(estimates), stft)
