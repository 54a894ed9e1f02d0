"""The second step: who is in a recording, and whose every cell is."""

import dataclasses
import functools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from xdc_tf.audio.channels import mean_mix
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.best_path import assign
from xdc_tf.people.clusters import unit_length
from xdc_tf.people.counting import SpeakerCount, count_people, find_speakers, follows_both
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.naming import Namer
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import Speech
from xdc_tf.people.turns import count_speaking
from xdc_tf.results.channel import Channel, Method, Person
from xdc_tf.results.result import Result
from xdc_tf.speaker_models.names import BUNDLED, network_in
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.listening import listen
from xdc_tf.stages.options import Options
from xdc_tf.stages.room import FIT_SECONDS, Room
from xdc_tf.stages.spare_outputs import outputs_in_use
from xdc_tf.system.cores import single_threaded_blas
from xdc_tf.system.progress import Progress, no_progress, part_of


def identify(
    analyses: list[Analysis], options: Options, progress: Progress = no_progress
) -> Result:
    found = [
        identify_channel(analysis, options, part_of(progress, index, len(analyses)))
        for index, analysis in enumerate(analyses)
    ]
    # A channel may be silent, and then needs no other model than the bundled one.
    speaker_model = max((name for _, name in found), key=lambda name: network_in(name) != BUNDLED)
    return result_of(analyses, [channel for channel, _ in found], speaker_model, options)


def identify_channel(
    analysis: Analysis, options: Options, progress: Progress = no_progress, for_names: bool = False
) -> tuple[Channel, str]:
    """Also gives the name of the speaker model that decided.

    Args:
        for_names: Use the chosen speaker model even where nobody needs telling apart.
    """
    wanted = options.wanted(analysis.model.outputs)
    outputs = outputs_in_use(analysis, wanted, options.bounds)
    is_one_chunk, by_voices = analysis.chunk_count == 1, analysis.method is Method.VOICES
    # By default a single chunk keeps the network's own outputs, as the SavedModel does.
    prefers_outputs = is_one_chunk and wanted is None and not options.voices

    # Speech, segments and embeddings. They come from one pass, since the sound is not held. The
    # chosen speaker model may need a download, so it listens only if it has something to decide.
    may_decide = by_voices and wanted != 1
    is_needed = for_names or bool(options.voices) or (may_decide and not is_one_chunk)
    models = analysis.models
    speaker_model = models.speaker_model() if is_needed else models.bundled_speaker_model()
    segments = listen(analysis, outputs, speaker_model, progress)
    if may_decide and not is_needed and _must_tell_apart(segments.speech, wanted, prefers_outputs):
        first, speaker_model = speaker_model, models.speaker_model()
        if speaker_model.name != first.name:
            segments = listen(analysis, outputs, speaker_model, progress)
    speech, namer = segments.speech, Namer(options.voices, speaker_model.name)

    with single_threaded_blas():
        # Clusters.
        linkage = segments.linkage()
        counted = count_people(speech, linkage, segments.thresholds.same_person)

        # Assignment: `[cells, outputs]`, with the `[tracks, size]` voices that decided it.
        assignment, directions = Assignment.unchanged(len(outputs), speech.cell_frames), None
        if not by_voices:
            heard = counted
        elif prefers_outputs and not _is_one_voice_in_two(speech, counted):
            heard = max(counted, _speaking(speech, assignment))
        else:
            recogniser = (
                functools.partial(namer.count, segments) if len(options.voices) > 1 else None
            )
            speakers = find_speakers(segments, linkage, wanted, options.bounds, recogniser)
            if is_one_chunk and speakers.tracks == 2 and follows_both(speech):
                speakers = dataclasses.replace(speakers, directions=None)
            assignment, directions = assign(segments, speakers)
            is_crowded = speakers.counted > speakers.tracks
            heard = speakers.counted if is_crowded else _speaking(speech, assignment)
        assignment = assignment.filled(analysis.frame_count)

    # Names, each with its score, by track.
    voices = segments.voices(assignment.cells, len(assignment.names))
    names = namer.names(segments, [own and own[0] for own in voices])

    talking = speech.talking_of(assignment)
    channel = channel_of(analysis, outputs, segments, assignment, directions, talking, heard, names)
    return channel, speaker_model.name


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


def _must_tell_apart(speech: Speech, wanted: SpeakerCount, prefers_outputs: bool) -> bool:
    """For a single chunk."""
    if wanted in (None, 2) and follows_both(speech):
        return False
    return _speaking(speech, Assignment.unchanged(2)) >= (2 if prefers_outputs else 1)


def _is_one_voice_in_two(speech: Speech, counted: int) -> bool:
    """Whether the network has cut one person into both of its outputs."""
    return counted < 2 == _speaking(speech, Assignment.unchanged(2)) and not follows_both(speech)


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
