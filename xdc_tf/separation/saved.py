"""Finds the sound and the separator that a saved result speaks of, or says what differs."""

import dataclasses

import numpy as np

from xdc_tf.audio.channels import mean_mix
from xdc_tf.audio.levels import OFFSET_BLOCK_SECONDS
from xdc_tf.audio.recording import Part
from xdc_tf.audio.sources import Source, open_part
from xdc_tf.results.channel import Channel
from xdc_tf.results.result import Result, part_of
from xdc_tf.separation.analysis import Analysis, Models
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.survey import Survey
from xdc_tf.system.errors import InputError

# A hash would not do: decoders and processors differ in their last digits.
_SECONDS_TOLERANCE = 0.001
_LEVEL_TOLERANCE = 4  # Of 255, which is the loudest moment.


def analyses_for(models: Models, source: Source, result: Result, given: Part) -> list[Analysis]:
    """One for each of the result's channels.

    Args:
        given: Its channel and sound track serve where the result names none.
    """
    _require_separator(models, result)
    chunked = ChunkedAnalysis(models.chunked.model, result.separator.chunk_seconds)
    models, analyses = dataclasses.replace(models, chunked=chunked), []
    for channel in result.channels:
        part = part_of(result, channel)
        part = dataclasses.replace(
            part,
            duration=part.duration or given.duration,
            channel=part.channel or given.channel,
            sound_track=part.sound_track or given.sound_track,
        )
        recording = open_part(source, part)
        mix = channel.mix or mean_mix(recording.channels)
        if recording.is_mixed_down and len(mix) == recording.channels:
            recording.mix = mix
        survey = Survey.of(recording)
        _require_sound(survey, channel, f"{recording.name}: the result is for {result.recording}")
        analysis = Analysis(models, recording, survey, channel.layout.method, channel.chunk_marks)
        if analysis.frame_count != len(channel.talking):
            raise InputError(f"{recording.name}: the result is for a copy of another length.")
        if channel.chunk_marks.shape[::2] != (models.chunks_in(survey), chunked.model.outputs):
            raise InputError("The result is damaged: its chunks do not fit its chunk_seconds.")
        analyses.append(analysis)
    return analyses


def _require_separator(models: Models, result: Result) -> None:
    saved, own = result.separator, models.mark()
    if (saved.weights, saved.stft) != (own.weights, own.stft):
        advice = "Drop --model" if saved.name == "bundled" else f"Give --model={saved.name}"
        advice = "Its weights have changed since" if saved.name == own.name else advice
        raise InputError(f"The result was made with another separator ({saved.name}). {advice}.")
    if result.refiner not in (None, result.refiner and models.refinement().weights):
        raise InputError("The result was made with another refiner. Give that one as --refiner.")


def _require_sound(survey: Survey, channel: Channel, lead: str) -> None:
    seconds, envelope = survey.samples / survey.rate, np.frombuffer(survey.envelope, np.uint8)
    if abs(seconds - channel.seconds) > _SECONDS_TOLERANCE:
        raise InputError(
            f"{lead}, another recording: one of {channel.seconds:.3f} s, and this one has "
            f"{seconds:.3f} s."
        )
    common = min(len(envelope), len(channel.envelope))
    differences = np.abs(envelope[:common].astype(int) - channel.envelope[:common])
    if len(moments := np.flatnonzero(differences > _LEVEL_TOLERANCE)):
        raise InputError(
            f"{lead}, another recording of this length: they differ "
            f"{moments[0] * OFFSET_BLOCK_SECONDS:g} s into it."
        )
