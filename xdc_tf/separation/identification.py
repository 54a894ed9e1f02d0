"""The second step: who is in a recording, and whose every cell is."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from xdc_tf.audio.recording import Recording
from xdc_tf.networks.network import RunnableModel
from xdc_tf.people.cast import Cast, SpeakerCount, cast_people, keep_outputs
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.hearing import Hearing, cell_frames
from xdc_tf.people.lineup import Lineup
from xdc_tf.people.naming import name_tracks
from xdc_tf.people.routing import Routing
from xdc_tf.results.channel import Channel, Layout, Method, Person
from xdc_tf.separation.analysis import Analysis, Models
from xdc_tf.separation.frames import Masked
from xdc_tf.separation.options import Options
from xdc_tf.separation.room import FIT_SECONDS, Room
from xdc_tf.separation.speakers import checked_count, chosen_outputs
from xdc_tf.separation.survey import Survey
from xdc_tf.separation.tracks import track_routing
from xdc_tf.system.caching import cached_property

Progress = Callable[[float], None]


def wanted_count(options: Options, model: RunnableModel) -> SpeakerCount:
    wanted = checked_count(options.num_speakers, model.outputs)
    return "auto" if wanted is None and len(options.voices) > model.outputs else wanted


def choose_method(model: RunnableModel, options: Options, chunks: int) -> Method:
    wanted = wanted_count(options, model)
    if model.leaves_people_to_voices:
        # By default a single chunk keeps the network's own order, as in the SavedModel.
        needs_voices = wanted is not None or bool(options.voices) or chunks > 1
    else:
        needs_voices = model.outputs == 2 and wanted not in (None, 1, 2)
    if needs_voices:
        return Method.VOICES
    return Method.TRACKING if chunks > 1 else Method.NONE


class Identification:
    """Decides one channel. It listens only when `layout` or `channel` needs that.

    Args:
        progress: Is told how much of the recording has been listened to, from 0 to 1.
    """

    def __init__(
        self, models: Models, recording: Recording, options: Options, progress: Progress
    ) -> None:
        model = models.chunked.model
        self._wanted, self._options = wanted_count(options, model), options
        survey = Survey.of(recording)
        self._chunks, self._progress = models.chunks_in(survey), progress
        method = choose_method(model, options, self._chunks)
        self.analysis = Analysis(models, recording, survey, method)

    @cached_property
    def layout(self) -> Layout:
        analysis, voices, count = self.analysis, self._options.voices, len(self._outputs)
        by_voices = analysis.method is Method.VOICES
        people = self.cast.routing if by_voices else Routing.keeping(range(count), count)
        names = name_tracks(self.cast.voices if voices else [None] * people.tracks, voices)
        lineup = Lineup.of(people, names, self._options.background)
        lineup = lineup.on_grid(cell_frames(analysis.stft.frame_rate), analysis.frame_count)
        layout = Layout(analysis.method, self._outputs, lineup)
        if not self._options.adapt_room:
            return layout
        return dataclasses.replace(layout, room=_fit_room(analysis, layout))

    @cached_property
    def cast(self) -> Cast:
        hearing = hear(self.analysis, self._outputs, self._progress)
        if self.analysis.method is Method.VOICES:
            return cast_people(hearing, self._wanted, self._chunks == 1)
        return keep_outputs(hearing)

    @cached_property
    def channel(self) -> Channel:
        analysis, cast = self.analysis, self.cast
        survey, marks = analysis.survey, analysis.marks.values
        assert marks is not None
        people = [
            Person()
            if own is None
            else Person(own.directions[0].astype(np.float32), round(float(own.seconds[0]), 3))
            for own in cast.voices
        ]
        return Channel(
            analysis.recording.part.channel,
            survey.samples / survey.rate,
            np.frombuffer(survey.envelope, np.uint8),
            marks,
            self.layout,
            cast.hearing.talking,
            tuple(people),
            cast.people,
            Evidence.of(cast),
        )

    @cached_property
    def _outputs(self) -> tuple[int, ...]:
        analysis, model = self.analysis, self.analysis.model
        count = self._wanted if isinstance(self._wanted, int) else None
        if analysis.method is Method.VOICES or (count or 2) == model.outputs:
            return tuple(range(model.outputs))
        return tuple(chosen_outputs(analysis.masked(analysis.frames(), None), model, count))


def hear(analysis: Analysis, outputs: tuple[int, ...], progress: Progress) -> Hearing:
    """Listens to the voices without their background, whether or not that gets a track."""
    background = analysis.model.background_templates is not None
    kept, listener = Routing.keeping(outputs, analysis.model.outputs), analysis.models.listener()

    def reported(masked: Iterable[Masked]) -> Iterator[Masked]:
        done = 0
        for item in masked:
            done += len(item[0])
            progress(done / analysis.frame_count)
            yield item

    routing = kept.with_background() if background else kept
    heard = analysis.models.workers.map(
        lambda item: listener.hear(item[0].spectrum, item[0].magnitude, item[1][:, : kept.tracks]),
        reported(analysis.masked(analysis.frames(), routing, background)),
    )
    return Hearing.of(heard, analysis.stft.frame_rate)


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
