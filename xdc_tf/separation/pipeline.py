"""Joins the three steps for one recording: analyse, identify, render."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from xdc_tf.audio.channels import mean_mix
from xdc_tf.audio.recording import Part, Recording
from xdc_tf.audio.sources import Source, open_part
from xdc_tf.people.cast import Cast, keep_outputs
from xdc_tf.results.channel import Layout, Method
from xdc_tf.results.result import Result, channel_prefix, mended_result
from xdc_tf.separation.analysis import Analysis, Models
from xdc_tf.separation.edit_file import EditFile
from xdc_tf.separation.first_release import FirstIdentification
from xdc_tf.separation.frames import Masked
from xdc_tf.separation.identification import Identification
from xdc_tf.separation.listening import Progress, hear
from xdc_tf.separation.options import Options
from xdc_tf.separation.refinement import Refinement
from xdc_tf.separation.saved import analyses_for
from xdc_tf.separation.speakers import Activity
from xdc_tf.separation.streams import side_by_side
from xdc_tf.separation.tracks import render_tracks, track_routing
from xdc_tf.separation.upper_band import UpperBand
from xdc_tf.speaker_models.names import BUNDLED, network_in
from xdc_tf.system.caching import cached_property
from xdc_tf.system.errors import InputError
from xdc_tf.transcription.settings import Transcription


def separation_of(
    models: Models, source: Source, options: Options, progress: Progress = lambda share: None
) -> "Separation":
    """From the options' result if they have one, and otherwise by deciding; with their edits."""
    separation = unmended_separation(models, source, options, progress)
    return separation.with_mends(options.edits) if options.edits else separation


def unmended_separation(
    models: Models, source: Source, options: Options, progress: Progress = lambda share: None
) -> "Separation":
    """The separation that the options' edits speak of."""
    if options.background and models.chunked.model.background_templates is None:
        raise InputError("This model has no background output; the bundled one has.")
    refinement = models.refinement() if options.refine else None
    if saved := options.saved:
        return _from_result(models, source, _as_asked(saved, options, refinement), options.part)
    return _by_deciding(models, source, options, refinement, progress)


@dataclasses.dataclass(frozen=True)
class Separation:
    """A recording together with what was decided about it. It has a list entry for each channel.

    Attributes:
        make_result: Called only when `result` is read, since tracks alone may need no listening.
        identifications: Empty if the result was saved earlier.
    """

    analyses: list[Analysis]
    layouts: list[Layout]
    refinement: Refinement | None
    upper_band: UpperBand | None
    each_channel: bool
    make_result: Callable[[], Result]
    identifications: list[Identification]
    is_edited: bool = False

    @cached_property
    def result(self) -> Result:
        return self.make_result()

    @cached_property
    def cast(self) -> Cast:
        """That of the first channel. A saved result holds none, so it is then listened to anew."""
        if self.identifications:
            return self.identifications[0].cast
        cast = keep_outputs(hear(self.analyses[0], self.layouts[0].outputs))
        lineup = self.layouts[0].lineup
        return Cast(cast.hearing, lineup.routing, self.result.speakers_heard)

    @property
    def names(self) -> list[str]:
        return [
            channel_prefix(analysis.recording.part.channel, self.each_channel) + name
            for analysis, layout in zip(self.analyses, self.layouts, strict=True)
            for name in layout.lineup.names
        ]

    @property
    def rate(self) -> int:
        return self.analyses[0].survey.rate

    @property
    def samples(self) -> int:
        return self.analyses[0].survey.samples

    @property
    def counts_by_voices(self) -> bool:
        """If not, `speakers_heard` counts the tracks that hold sound, as `blocks()` is read."""
        analysis = self.analyses[0]
        return analysis.method is Method.VOICES or analysis.model.leaves_people_to_voices

    @property
    def speakers_heard(self) -> int:
        if self.counts_by_voices or not self._activities:
            return self.result.speakers_heard
        return sum(len(activity.active()) for activity in self._activities.values())

    def blocks(self, watch: Callable[[Masked], None] | None = None) -> Iterator[np.ndarray]:
        """The tracks of all channels, as float32 `[tracks, samples]`."""
        return side_by_side([self._blocks(index, watch) for index in range(len(self.analyses))])

    def with_result(self, result: Result) -> "Separation":
        """For an edited form of this one's result."""
        layouts = [channel.layout for channel in result.channels]
        return dataclasses.replace(
            self, layouts=layouts, make_result=lambda: result, is_edited=True
        )

    def transcribed(self, settings: Transcription, progress: Progress) -> "Separation":
        """With words in its result. Any that it has are kept."""
        if self.result.words is not None:
            return self
        from xdc_tf.transcription.transcriber import transcribe

        result = transcribe(self.result, self.blocks(), self.rate, settings, progress)
        return self.with_result(result)

    def before(self, edits: EditFile) -> "Separation":
        """The separation that an edit file speaks of. Raises unless it is of this recording."""
        if edits.result is None:
            found = self.identifications[:1]
            if not found or isinstance(found[0], FirstIdentification) or self.is_edited:
                return self
            return _for_first_edits(found[0], self.refinement, edits)
        if edits.result == self.result:
            return self
        models, recording = self.analyses[0].models, self.analyses[0].recording
        part = recording.part
        # The recording is open at its part already, which an array cannot name.
        channel = dataclasses.replace(edits.result.channels[0], number=part.channel)
        result = dataclasses.replace(
            edits.result,
            start=part.start,
            duration=part.duration,
            sound_track=part.sound_track,
            channels=(channel,),
            words=edits.result.words if part.start == edits.result.start else None,
        )
        try:
            return _from_result(models, recording, result, part)
        except InputError as error:
            raise InputError(f"{edits.path}: {error}") from error

    def with_mends(self, edits: EditFile) -> "Separation":
        """For the separation that the edit file speaks of."""
        analysis = self.analyses[0]
        if edits.result is None:
            energy = self.cast.hearing.energy
            edits.applied(analysis.survey, self.layouts[0].lineup, energy, analysis.stft)
        try:
            return self.with_result(mended_result(self.result, edits.mends))
        except InputError as error:
            raise InputError(f"{edits.path}: {error}") from error

    @cached_property
    def _activities(self) -> dict[int, Activity]:
        return {}

    def _blocks(self, index: int, watch: Callable[[Masked], None] | None) -> Iterator[np.ndarray]:
        analysis, layout = self.analyses[index], self.layouts[index]
        routing = track_routing(layout, analysis.model.outputs)
        activity = self._activities[index] = Activity(routing.tracks, analysis.stft.frame_rate)

        def see(masked: Masked) -> None:
            if not self.counts_by_voices:
                activity.add(masked[1] * masked[0].magnitude[:, None])
            if watch:
                watch(masked)

        return render_tracks(analysis, layout, routing, self.refinement, see, self.upper_band)


def _by_deciding(
    models: Models,
    source: Source,
    options: Options,
    refinement: Refinement | None,
    progress: Progress,
) -> Separation:
    recordings = _recordings(source, options)
    if options.edits and recordings[0].is_mixed_down:  # Its release took the mean of any file.
        recordings[0].mix = mean_mix(recordings[0].channels)

    def share_of(index: int) -> Progress:
        return lambda share: progress((index + share) / len(recordings))

    found = [Identification(models, own, options, share_of(n)) for n, own in enumerate(recordings)]

    if options.edits:
        return _for_first_edits(found[0], refinement, options.edits)
    return _decided(found, refinement, options.each_channel)


def _decided(
    found: list[Identification], refinement: Refinement | None, each_channel: bool = False
) -> Separation:
    analyses = [own.analysis for own in found]
    models = analyses[0].models
    upper_band = models.upper_band.for_recording(analyses[0].survey.rate, models.mark)

    def result() -> Result:
        recording, names = analyses[0].recording, [own.speaker_model.name for own in found]
        return Result(
            Path(recording.name).name,
            recording.part.start,
            recording.part.duration,
            recording.part.sound_track,
            models.mark(),
            max(names, key=lambda name: network_in(name) != BUNDLED),  # A channel may be silent.
            refinement.weights if refinement else None,
            tuple(own.channel for own in found),
            each_channel,
            upper_band=upper_band.weights if upper_band else None,
        )

    layouts = [own.layout for own in found]
    return Separation(analyses, layouts, refinement, upper_band, each_channel, result, found)


def _for_first_edits(
    today: Identification, refinement: Refinement | None, edits: EditFile
) -> Separation:
    """An edit file without a result is the first release's, unless a program has made it since."""
    first = _decided([FirstIdentification(today)], refinement)
    try:
        first.with_mends(edits)
    except InputError:
        with contextlib.suppress(InputError):
            edits.made_for.require_recording(today.analysis.survey)
            current = _decided([today], refinement)
            current.with_mends(edits)
            return current
        raise
    return first


def _recordings(source: Source, options: Options) -> list[Recording]:
    if not options.each_channel:
        return [open_part(source, options.part)]
    count = open_part(source, Part(sound_track=options.sound_track)).channels
    parts = (dataclasses.replace(options.part, channel=n) for n in range(1, count + 1))
    return [open_part(source, part) for part in parts]


def _as_asked(result: Result, options: Options, refinement: Refinement | None) -> Result:
    """A background and refining change only the rendering, so they can be added to any result."""
    channels = result.channels
    if result.each_channel and options.channel:
        result = result.of_channel(options.channel)
        channels = result.channels
    if options.background:
        channels = tuple(channel.with_background() for channel in channels)
    refiner = refinement.weights if refinement else result.refiner
    return dataclasses.replace(result, channels=channels, refiner=refiner)


def _from_result(models: Models, source: Source, result: Result, given: Part) -> Separation:
    analyses = analyses_for(models, source, result, given)
    layouts = [channel.layout for channel in result.channels]
    if layouts[0].lineup.has_background and models.chunked.model.background_templates is None:
        raise InputError("The result has a background, and its model has no background output.")
    refinement = models.refinement() if result.refiner else None
    upper_band = models.upper_band.for_result(analyses[0].survey.rate, result)
    rendered = dataclasses.replace(result, upper_band=upper_band.weights if upper_band else None)
    return Separation(
        analyses, layouts, refinement, upper_band, result.each_channel, lambda: rendered, []
    )
