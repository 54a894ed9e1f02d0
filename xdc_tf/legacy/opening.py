"""From an edit file to the result that it stands for."""

import dataclasses
import functools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from xdc_tf.audio.channels import mean_mix
from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.sources import Source, open_part
from xdc_tf.legacy.edit_file import EditFile, read_edit_file
from xdc_tf.legacy.groups import Groups
from xdc_tf.legacy.people import find_people, names_of, voices_of
from xdc_tf.legacy.speech import speech_in
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.corrections import corrected
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import cell_frames
from xdc_tf.people.voices import SUFFIX
from xdc_tf.results.channel import Method
from xdc_tf.results.result import Result, corrected_result
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.explanation import Explanation
from xdc_tf.stages.identification import channel_of, result_of
from xdc_tf.stages.models import Models
from xdc_tf.stages.options import Options
from xdc_tf.stages.spare_outputs import outputs_in_use
from xdc_tf.stages.steering import Steer
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

_STFT_OF_THE_VOICE_MODEL = StftSettings(8000, 512, 192)


def open_edit_file(
    path: PathLike,
    models: Models,
    source: Source,
    options: Options,
    samples: Mapping[str, Path],
    steer: Steer | None = None,
) -> tuple[Result, Steer | None]:
    """The result with the file's edits made.

    Args:
        options, samples: Those that its page showed, and the files of its `--voice`.
        steer: The page's `--edit`, after which the edits were made. No result can hold that, so
            the result is then given without them, and the steering with them.
    """
    edits = read_edit_file(path)
    try:
        result = edits.result or _first_result(edits, models, source, options, samples, not steer)
        edited = corrected_result(result, edits.corrections)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return (result, functools.partial(_after_steering, edits, steer)) if steer else (edited, None)


def _first_result(
    edits: EditFile,
    models: Models,
    source: Source,
    options: Options,
    samples: Mapping[str, Path],
    checks_people: bool,
) -> Result:
    is_default = options.num_speakers is None and len(samples) <= 2
    wanted = None if is_default else options.num_speakers or "auto"
    analysis = _analysis(models, open_part(source, options.part), wanted not in (None, 1, 2))
    edits.made_for.require_recording(analysis)
    outputs = outputs_in_use(analysis, wanted, options.bounds)
    speech, is_one_chunk = speech_in(analysis, outputs), analysis.chunk_count == 1
    keeps_outputs = analysis.method is not Method.VOICES or (
        is_one_chunk and not (wanted or samples)
    )
    assignment, directions, heard = find_people(speech, wanted, is_one_chunk, keeps_outputs)
    known = {name: _voice(models, own) for name, own in samples.items() if own.suffix != SUFFIX}
    names = names_of(voices_of(speech, assignment), known)
    model = models.bundled_speaker_model()
    segments = Segments(speech, model.calibration)
    channel = channel_of(
        analysis, outputs, segments, assignment, directions, speech.talking, heard, names
    )
    options = dataclasses.replace(options, background=edits.made_for.background)
    result = result_of([analysis], [channel], model.name, options)
    if checks_people:
        edits.made_for.require_separation(result.channels[0].assignment, speech.energy)
    return result


def _analysis(models: Models, source: Source, counts_people: bool) -> Analysis:
    recording = open_part(source, Options().part)
    if recording.is_mixed_down:
        recording.mix = mean_mix(recording.channels)
    by_voices = models.outputs == 2 and (counts_people or models.stft == _STFT_OF_THE_VOICE_MODEL)
    analysis = Analysis(models, recording, Method.VOICES)
    if not by_voices:
        analysis.method = Method.TRACKING if analysis.chunk_count > 1 else Method.NONE
    return analysis


def _voice(models: Models, sample: Path) -> Groups | None:
    """That of the person who speaks the most."""
    analysis = _analysis(models, open_recording(sample), counts_people=True)
    speech = speech_in(analysis, outputs_in_use(analysis, "auto", (None, None)))
    assignment, _, _ = find_people(speech, "auto", analysis.chunk_count == 1, models.outputs != 2)
    heard = filter(None, voices_of(speech, assignment))
    return max(heard, key=lambda group: float(group.seconds[0]), default=None)


def _after_steering(edits: EditFile, steer: Steer, explanation: Explanation) -> Explanation:
    steered, stft = steer(explanation), explanation.stft
    rows = Assignment(
        np.arange(len(steered.names))[None], cell_frames(stft.frame_rate), steered.names
    )
    rows, (frames, masks) = rows.filled(len(steered.times)), steered.masked()
    energy = np.square(masks[:, : len(rows.people)] * np.abs(frames.spectrum[:, None])).sum(2)
    edits.made_for.require_separation(rows, energy)
    assignment, _ = corrected(rows, edits.corrections, stft)
    activations = np.ascontiguousarray(assignment.apply(frames.codes).transpose(1, 2, 0))
    return dataclasses.replace(steered, activations=activations, names=assignment.names)
