"""Names the people of a finished result by known voices. Nothing else in it changes."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from xdc_tf.audio.blocks import Tape
from xdc_tf.people import bandwidth
from xdc_tf.people.corrections import Correction
from xdc_tf.people.naming import Namer, folded_name, is_numbered
from xdc_tf.people.turns import Turn
from xdc_tf.people.voices import Voice
from xdc_tf.results.channel import Channel
from xdc_tf.results.result import Result, corrected_result
from xdc_tf.speaker_models.names import network_in, voice_model_in
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.models import Models
from xdc_tf.system.errors import InputError

_MOST_TURNS, _LONGEST_SECONDS = 50, 1.6  # Enough to hear the band of a recording.
_PROBE_FRAMES = 64


def with_known_names(
    models: Models, analyses: list[Analysis], result: Result, voices: Mapping[str, Voice]
) -> Result:
    """A person who has a name keeps it. There is an analysis for each of the result's channels."""
    model, voice_size = models.speaker_model(), _voice_size(models)
    if voice_model_in(model.name) != voice_model_in(result.speaker_model):
        raise InputError("The result was made with another --voice_model. Give that one.")
    size = None
    if network_in(model.name) != network_in(result.speaker_model):
        # The thresholds of the result's own speaker model are not at hand.
        model, size = models.bundled_speaker_model(), voice_size
    namer = Namer(voices, model.name)
    for index, (channel, analysis) in enumerate(zip(result.channels, analyses, strict=True)):
        is_narrow = _is_narrow(analysis, channel.turns(result.separator.stft))
        people = [None if own.voice is None else own.voice[:size] for own in channel.people]
        same_name = model.calibration.for_band(is_narrow).same_name
        # Those with a name take part, so that their voice's name goes to nobody else.
        for track, (name, score) in namer.match(people, voice_size, same_name, is_narrow).items():
            names = channel.assignment.people
            is_free = folded_name(name) not in map(folded_name, names)
            if is_free and is_numbered(names[track]) and _has_own_speech(channel, track):
                result = _named(result, index, track, name, score)
    return result


def _voice_size(models: Models) -> int:
    voice_model = models.listener().voice_model
    vectors, _ = voice_model.run(np.ones((_PROBE_FRAMES, voice_model.stft.bins), np.float32))
    return int(vectors.shape[-1])


def _is_narrow(analysis: Analysis, turns: list[Turn]) -> bool:
    rate, tape, levels = analysis.survey.rate, Tape(analysis.sound()), []
    for turn in turns[:_MOST_TURNS] if bandwidth.may_be_wide(rate) else ():
        end = min(turn.end, turn.start + _LONGEST_SECONDS)
        sound = tape.read(round(turn.start * rate), round(end * rate))
        levels.append(bandwidth.upper_level(sound, rate))
    return bandwidth.is_narrow(levels)


def _has_own_speech(channel: Channel, track: int) -> bool:
    """A correction leaves a person's voice as it was, even if it gave them another's speech."""
    evidence = channel.evidence
    rows = evidence.tracks == track
    likeness = evidence.seconds[rows] @ np.nan_to_num(evidence.likeness[rows])
    return bool(rows.any() and likeness.argmax() == track)


def _named(result: Result, index: int, track: int, name: str, score: float) -> Result:
    result = corrected_result(result, [Correction("rename", track + 1, name=name)], index)
    channels, people = list(result.channels), list(result.channels[index].people)
    people[track] = dataclasses.replace(people[track], name_score=score)
    channels[index] = dataclasses.replace(channels[index], people=tuple(people))
    return dataclasses.replace(result, channels=tuple(channels))
