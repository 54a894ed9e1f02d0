"""The second step: who is in a recording, and whose every cell is."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from xdc_tf.audio.channels import mean_mix
from xdc_tf.audio.recording import Recording
from xdc_tf.networks.network import RunnableModel
from xdc_tf.people.cast import (
    Cast,
    SpeakerCount,
    cast_people,
    follows_both,
    keep_outputs,
    speaking_tracks,
    voices_of,
)
from xdc_tf.people.comparison import Comparison
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.hearing import Hearing, cell_frames
from xdc_tf.people.lineup import Lineup
from xdc_tf.people.naming import Namer
from xdc_tf.people.routing import Routing
from xdc_tf.results.channel import Channel, Layout, Method, Person
from xdc_tf.separation.analysis import Analysis, Models
from xdc_tf.separation.listening import Progress, hear
from xdc_tf.separation.options import Options
from xdc_tf.separation.room import FIT_SECONDS, Room
from xdc_tf.separation.speakers import checked_count, chosen_outputs
from xdc_tf.separation.survey import Survey
from xdc_tf.separation.tracks import track_routing
from xdc_tf.speaker_models.protocol import SpeakerModel
from xdc_tf.system.caching import cached_property


def wanted_count(options: Options, model: RunnableModel) -> SpeakerCount:
    wanted = checked_count(options.num_speakers, model.outputs)
    checked_count(options.min_speakers, model.outputs)
    # The two tracks of the default are at most two already.
    has_bounds = options.min_speakers or options.max_speakers not in (None, 2)
    return (
        "auto" if wanted is None and (has_bounds or len(options.voices) > model.outputs) else wanted
    )


def choose_method(model: RunnableModel, options: Options, chunks: int) -> Method:
    is_beyond_outputs = model.outputs == 2 and wanted_count(options, model) not in (None, 1, 2)
    if model.leaves_people_to_voices or is_beyond_outputs:
        return Method.VOICES
    return Method.TRACKING if chunks > 1 else Method.NONE


class Identification:
    """Decides one channel. It listens only when `layout` or `channel` needs that.

    Args:
        progress: Is told how much of the recording has been listened to, from 0 to 1.
        embeds: Use the chosen speaker model even where nobody needs telling apart.
    """

    def __init__(
        self,
        models: Models,
        recording: Recording,
        options: Options,
        progress: Progress,
        embeds: bool = False,
    ) -> None:
        model, survey = models.chunked.model, Survey.of(recording)
        self._wanted, self._options = wanted_count(options, model), options
        self._progress, self._embeds = progress, embeds or bool(options.voices)
        chunks = models.chunks_in(survey)
        self.is_one_chunk = chunks == 1
        self.analysis = Analysis(models, recording, survey, choose_method(model, options, chunks))

    @cached_property
    def layout(self) -> Layout:
        layout = Layout(self.analysis.method, self.outputs, self.lineup)
        if not self._options.adapt_room:
            return layout
        return dataclasses.replace(layout, room=_fit_room(self.analysis, layout))

    @cached_property
    def lineup(self) -> Lineup:
        analysis, count = self.analysis, len(self.outputs)
        by_voices = analysis.method is Method.VOICES
        people = self.cast.routing if by_voices else Routing.keeping(range(count), count)
        names = [f"s{number}" for number in range(1, people.tracks + 1)]
        for track, (name, _) in self._names.items() if self._options.voices else ():
            names[track] = name
        lineup = Lineup.of(people, names, self._options.background)
        return lineup.on_grid(cell_frames(analysis.stft.frame_rate), analysis.frame_count)

    @cached_property
    def cast(self) -> Cast:
        hearing, calibration = self.hearing, self.speaker_model.calibration
        if self.analysis.method is not Method.VOICES:
            return keep_outputs(hearing, calibration)
        if self._keeps_order:
            kept = keep_outputs(hearing, calibration)
            speaking = speaking_tracks(kept)
            if kept.people > 1 or speaking < 2 or follows_both(hearing):
                return dataclasses.replace(kept, people=max(kept.people, speaking))
        options, namer = self._options, self._namer
        return cast_people(
            hearing,
            self._wanted,
            self.is_one_chunk,
            calibration,
            (options.min_speakers, options.max_speakers),
            (lambda *people: len(namer.names(*people))) if len(options.voices) > 1 else None,
        )

    @cached_property
    def channel(self) -> Channel:
        analysis, cast = self.analysis, self.cast
        recording, survey, marks = analysis.recording, analysis.survey, analysis.marks.values
        assert marks is not None
        scores = {track: score for track, (_, score) in self._names.items()}
        people = [
            Person(own[0], round(own[1], 3), scores.get(track)) if own else Person()
            for track, own in enumerate(self.voices)
        ]
        return Channel(
            recording.part.channel,
            survey.samples / survey.rate,
            np.frombuffer(survey.envelope, np.uint8),
            marks,
            self.layout,
            cast.speech,
            tuple(people),
            cast.people,
            Evidence.of(cast),
            None if recording.mix == mean_mix(recording.channels) else recording.mix,
        )

    @property
    def hearing(self) -> Hearing:
        return self._listened[0]

    @property
    def speaker_model(self) -> SpeakerModel:
        """The one that decided."""
        return self._listened[1]

    @cached_property
    def voices(self) -> list[tuple[np.ndarray, float] | None]:
        return voices_of(self.cast, self._comparison)

    @cached_property
    def outputs(self) -> tuple[int, ...]:
        analysis, model, options = self.analysis, self.analysis.model, self._options
        count = self._wanted if isinstance(self._wanted, int) else None
        if analysis.method is Method.VOICES or (count or 2) == model.outputs:
            return tuple(range(model.outputs))
        masked = analysis.masked(analysis.frames(), None)
        bounds = (options.min_speakers, options.max_speakers)
        return tuple(chosen_outputs(masked, model, count, bounds))

    @cached_property
    def _listened(self) -> tuple[Hearing, SpeakerModel]:
        """The chosen speaker model may need a download, so it listens only if it decides."""
        analysis, bundled = self.analysis, self.analysis.models.bundled_speaker_model()
        may_decide = analysis.method is Method.VOICES and self._wanted != 1
        hearing = None
        if not self._embeds and (self.is_one_chunk or not may_decide):
            hearing = hear(analysis, self.outputs, self._progress)
            if not (may_decide and self._must_tell_apart(hearing)):
                return hearing, bundled
        model = analysis.models.speaker_model()
        if hearing is None or model.calibration.needs_embeddings:
            hearing = hear(analysis, self.outputs, self._progress, model)
        return hearing, model

    def _must_tell_apart(self, hearing: Hearing) -> bool:
        """For a single chunk."""
        if self._wanted in (None, 2) and follows_both(hearing):
            return False
        return speaking_tracks(keep_outputs(hearing)) > self._keeps_order

    @property
    def _keeps_order(self) -> bool:
        """By default a single chunk keeps the network's own outputs, as the SavedModel does.

        The exception is one voice that it has cut in two.
        """
        return self.is_one_chunk and self._wanted is None and not self._options.voices

    @cached_property
    def _comparison(self) -> Comparison:
        return self.cast.comparison or Comparison(self.cast.hearing, self.speaker_model.calibration)

    @cached_property
    def _namer(self) -> Namer:
        return Namer(self._options.voices, self.speaker_model.name)

    @cached_property
    def _names(self) -> Mapping[int, tuple[str, float | None]]:
        """The name and its score, for the tracks that get one."""
        return self._namer.names(self._comparison, [own and own[0] for own in self.voices])


def _fit_room(analysis: Analysis, layout: Layout) -> np.ndarray:
    routing, magnitudes, estimates = track_routing(layout, analysis.model.outputs), [], []
    masked = analysis.masked(analysis.frames(), routing, layout.lineup.has_background)
    for part, _, spectrograms in masked:
        magnitudes.append(part.magnitude)
        estimates.append(spectrograms)
        if sum(map(len, magnitudes)) >= FIT_SECONDS * analysis.stft.frame_rate:
            break
    room = Room.fit(np.concatenate(magnitudes), np.concatenate(estimates), analysis.stft)
    return room.filters.astype(np.float32)
