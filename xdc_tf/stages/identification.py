"""The second step: who is in a recording, and whose every cell is."""

import dataclasses
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xdc_tf.audio.channels import mean_mix
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.best_path import assign
from xdc_tf.people.bleed import without_bleed
from xdc_tf.people.clusters import unit_length
from xdc_tf.people.counting import SpeakerCount, find_speakers, follows_both
from xdc_tf.people.detection import BundledDetector
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.naming import Namer
from xdc_tf.people.segments import Segments
from xdc_tf.people.solo import given_to_those_who_talk
from xdc_tf.people.speech import Speech
from xdc_tf.people.turns import count_speaking
from xdc_tf.results.channel import Channel, Method, Person
from xdc_tf.results.result import Result
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.listening import listen
from xdc_tf.stages.options import Options
from xdc_tf.stages.room import FIT_SECONDS, Room
from xdc_tf.stages.spare_outputs import outputs_in_use
from xdc_tf.system.cores import single_threaded_blas
from xdc_tf.system.progress import Progress, no_progress, part_of


class Listened(NamedTuple):
    """A channel's speech, segments and embeddings, and the names of the models that found them."""

    outputs: tuple[int, ...]
    segments: Segments
    detector: str
    speaker_model: str


def identify(
    analyses: list[Analysis], options: Options, progress: Progress = no_progress
) -> Result:
    # Speech, segments and embeddings. They come from one pass over the separated sound.
    listened = [
        _listen(analysis, options, part_of(progress, index, len(analyses)))
        for index, analysis in enumerate(analyses)
    ]
    segments = [own.segments for own in listened]
    if len(analyses) > 1:
        segments = without_bleed(segments, [float(own.survey.unit) for own in analyses])

    # Clusters, assignment and names.
    speaker_model = listened[0].speaker_model
    channels = [
        _people_in(analysis, own.outputs, its_segments, options, speaker_model)
        for analysis, own, its_segments in zip(analyses, listened, segments, strict=True)
    ]
    result = result_of(analyses, channels, speaker_model, options)
    return dataclasses.replace(result, speech_detector=listened[0].detector)


def _listen(analysis: Analysis, options: Options, progress: Progress) -> Listened:
    """A pretrained model may need a download, so it listens only if it has something to decide."""
    models, wanted = analysis.models, options.wanted(analysis.model.outputs)
    outputs, bundled = (
        outputs_in_use(analysis, wanted, options.bounds),
        models.bundled_speaker_model(),
    )
    by_voices = analysis.method is Method.VOICES
    is_alone = _may_be_a_mixture(analysis, options) and not options.voices
    if is_alone and (wanted in (None, 2) or not by_voices):
        segments = listen(analysis, outputs, BundledDetector(), bundled, progress)
        if not by_voices or _is_a_mixture(segments, wanted):
            return Listened(outputs, segments, BUNDLED, bundled.name)
    tells_apart = options.voices or (by_voices and wanted != 1)
    detector, model = models.detector(), models.speaker_model() if tells_apart else bundled
    segments = listen(analysis, outputs, detector, model, progress)
    return Listened(outputs, segments, detector.name, model.name)


def _people_in(
    analysis: Analysis,
    outputs: tuple[int, ...],
    segments: Segments,
    options: Options,
    speaker_model: str,
) -> Channel:
    wanted = options.wanted(analysis.model.outputs)
    speech, namer = segments.speech, Namer(options.voices, speaker_model)

    with single_threaded_blas():
        # Clusters.
        linkage = segments.linkage()
        recogniser = functools.partial(namer.count, segments) if len(options.voices) > 1 else None
        speakers = find_speakers(segments, linkage, wanted, options.bounds, recogniser)

        # Assignment: `[cells, outputs]`, with the `[tracks, size]` voices that decided it.
        assignment, directions = Assignment.unchanged(len(outputs), speech.cell_frames), None
        is_a_mixture = _may_be_a_mixture(analysis, options) and _is_a_mixture(segments, wanted)
        if analysis.method is not Method.VOICES:
            heard = speakers.counted
        elif is_a_mixture and wanted is None and not options.voices:
            heard = _speaking(speech, assignment)  # The network's own order, as in the SavedModel.
        else:
            if is_a_mixture and speakers.tracks == 2:
                speakers = dataclasses.replace(speakers, directions=None)
            assignment, directions = assign(segments, speakers)
            is_crowded = speakers.counted > speakers.tracks
            heard = speakers.counted if is_crowded else _speaking(speech, assignment)
        assignment = assignment.filled(analysis.frame_count)
        talking = speech.talking_of(assignment)
        if directions is not None:
            assignment = given_to_those_who_talk(assignment, speech)

    # Names, each with its score, by track.
    voices = segments.voices(assignment.cells, len(assignment.names))
    names = namer.names(segments, [own and own[0] for own in voices])
    return channel_of(analysis, outputs, segments, assignment, directions, talking, heard, names)


def channel_of(
    analysis: Analysis,
    outputs: tuple[int, ...],
    segments: Segments,
    assignment: Assignment,
    directions: np.ndarray | None,
    talking: np.ndarray,
    heard: int,
    names: Mapping[int, tuple[str, float | None]],
) -> Channel:
    """What the stages have found, as plain data, with the evidence for it."""
    recording, survey, marks = analysis.recording, analysis.survey, analysis.marks.values
    assert marks is not None
    voices = segments.voices(assignment.cells, len(assignment.names))
    named = [names.get(track, (name, None)) for track, name in enumerate(assignment.names)]
    people = [
        Person(voice[0], round(voice[1], 3), score) if voice else Person()
        for voice, (_, score) in zip(voices, named, strict=True)
    ]
    has_decided = directions is not None
    if directions is None:
        means = [np.zeros(len(segments.scales)) if own is None else own[0] for own in voices]
        directions = unit_length(np.array(means) * segments.scales)
    evidence = Evidence.of(segments, assignment.cells, talking, directions)
    return Channel(
        number=recording.part.channel,
        seconds=survey.seconds,
        envelope=np.frombuffer(survey.envelope, np.uint8),
        chunk_marks=marks,
        method=analysis.method,
        outputs=outputs,
        assignment=dataclasses.replace(assignment, names=[name for name, _ in named]),
        talking=talking,
        people=tuple(people),
        people_heard=heard,
        evidence=dataclasses.replace(evidence, has_decided=has_decided),
        mix=None if recording.mix == mean_mix(recording.channels) else recording.mix,
    )


def result_of(
    analyses: list[Analysis], channels: list[Channel], speaker_model: str, options: Options
) -> Result:
    """With all that the options say about the rendering."""
    models, recording = analyses[0].models, analyses[0].recording
    if options.background:
        channels = [channel.with_background() for channel in channels]
    if options.adapt_room:
        channels = list(map(_in_its_room, analyses, channels))
    mark = models.mark()
    upper_band = models.upper_band.for_recording(recording.rate, mark)
    return Result(
        Path(recording.name).name,
        recording.part.start,
        recording.part.duration,
        recording.part.sound_track,
        mark,
        speaker_model,
        models.refiner.digest() if options.refine else None,
        tuple(channels),
        options.each_channel,
        upper_band=upper_band.weights if upper_band else None,
    )


def _speaking(speech: Speech, assignment: Assignment) -> int:
    return count_speaking(assignment.talking(speech.talking_of(assignment)), speech.frame_rate)


def _may_be_a_mixture(analysis: Analysis, options: Options) -> bool:
    """In a person's own channel, a second voice at once is more likely bleed."""
    return analysis.chunk_count == 1 and not options.each_channel


def _is_a_mixture(segments: Segments, wanted: SpeakerCount) -> bool:
    """Whether a single chunk holds two who overlap, whom the separator itself follows best."""
    speech, same_person = segments.speech, segments.thresholds.same_person
    is_of_two = wanted == 2 or speech.overlap_share > speech.tuning.much_overlap
    return follows_both(speech) and (is_of_two or segments.linkage().count(same_person) <= 2)


def _in_its_room(analysis: Analysis, channel: Channel) -> Channel:
    masked = analysis.masked(analysis.frames(), channel.outputs, channel.assignment)
    magnitudes, estimates = [], []
    for part, _, spectrograms in masked:
        magnitudes.append(part.magnitude)
        estimates.append(spectrograms)
        if sum(map(len, magnitudes)) >= FIT_SECONDS * analysis.stft.frame_rate:
            break
    room = Room.fit(np.concatenate(magnitudes), np.concatenate(estimates), analysis.stft)
    return dataclasses.replace(channel, room=room.filters.astype(np.float32))
