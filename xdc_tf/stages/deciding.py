"""Gets a recording's result: the saved one that the options hold, or else a new one."""

import copy
import dataclasses

import numpy as np

from xdc_tf.audio.channels import mean_mix
from xdc_tf.audio.levels import OFFSET_BLOCK_SECONDS
from xdc_tf.audio.recording import Part
from xdc_tf.audio.sources import Source, open_part
from xdc_tf.results.channel import Channel
from xdc_tf.results.reading import MOST_HOURS
from xdc_tf.results.result import Result
from xdc_tf.stages.analysis import Analysis, analyse
from xdc_tf.stages.identification import identify
from xdc_tf.stages.late_naming import with_known_names
from xdc_tf.stages.models import Models
from xdc_tf.stages.options import Options
from xdc_tf.stages.survey import Survey
from xdc_tf.system.errors import InputError
from xdc_tf.system.progress import Progress, no_progress

# A hash would not do: decoders and processors differ in their last digits.
_SECONDS_TOLERANCE = 0.001
_LEVEL_TOLERANCE = 4  # Of 255, which is the loudest moment.


def decide(
    models: Models, source: Source, options: Options, progress: Progress = no_progress
) -> tuple[list[Analysis], Result]:
    """The two things that `render` takes. What the models cannot do is refused before the work."""
    saved = options.result and _as_asked(models, options.result, options)
    has_background = saved.channels[0].assignment.has_background if saved else options.background
    if saved:
        _require_models(models, saved)
    elif options.refine:
        models.refinement()
    if has_background and models.separator.runnable().background_templates is None:
        raise InputError("This model has no background output; the bundled one has.")
    if not saved:
        analyses = analyse(models, source, options)
        if options.json and sum(own.survey.seconds for own in analyses) > MOST_HOURS * 3600:
            raise InputError(f"A result holds up to {MOST_HOURS} hours. Give --duration.")
        return analyses, identify(analyses, options, progress)
    models = dataclasses.replace(models, chunk_seconds=saved.separator.chunk_seconds)
    analyses = [_analysis_of(models, source, saved, own, options) for own in saved.channels]
    if options.voices:
        saved = with_known_names(models, analyses, saved, options.voices)
    upper_band = models.upper_band.for_result(analyses[0].survey.rate, saved)
    weights = upper_band.weights if upper_band else None
    return analyses, dataclasses.replace(saved, upper_band=weights)


def _as_asked(models: Models, result: Result, options: Options) -> Result:
    """A background and refining change only the rendering, so they can be added to any result."""
    if result.each_channel and options.channel:
        result = result.of_channel(options.channel)
    channels = (own.with_background() if options.background else own for own in result.channels)
    refiner = models.refiner.digest() if options.refine else result.refiner
    return dataclasses.replace(result, channels=tuple(channels), refiner=refiner)


def _require_models(models: Models, result: Result) -> None:
    saved, own = result.separator, models.mark()
    if (saved.weights, saved.stft) != (own.weights, own.stft):
        advice = "Drop --model" if saved.name == "bundled" else f"Give --model={saved.name}"
        advice = "Its weights have changed since" if saved.name == own.name else advice
        raise InputError(f"The result was made with another separator ({saved.name}). {advice}.")
    if result.refiner and result.refiner != models.refinement().weights:
        raise InputError("The result was made with another refiner. Give that one as --refiner.")


def _analysis_of(
    models: Models, source: Source, result: Result, channel: Channel, options: Options
) -> Analysis:
    """The given channel and sound track serve where the result names none."""
    given = options.part
    part = Part(
        result.start,
        result.duration or given.duration,
        channel.number or given.channel,
        result.sound_track or given.sound_track,
    )
    recording = copy.copy(open_part(source, part))  # The caller's own keeps its mix.
    mix = channel.mix or mean_mix(recording.channels)
    if recording.is_mixed_down and len(mix) == recording.channels:
        recording.mix = mix
    analysis = Analysis(models, recording, channel.method, channel.chunk_marks, options)
    lead = f"{recording.name}: the result is for {result.recording}"
    _require_sound(analysis.survey, channel, lead)
    if analysis.frame_count != len(channel.talking):
        raise InputError(f"{recording.name}: the result is for a copy of another length.")
    if channel.chunk_marks.shape[::2] != (analysis.chunk_count, models.outputs):
        raise InputError("The result is damaged: its chunks do not fit its chunk_seconds.")
    return analysis


def _require_sound(survey: Survey, channel: Channel, lead: str) -> None:
    seconds, envelope = survey.seconds, np.frombuffer(survey.envelope, np.uint8)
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
