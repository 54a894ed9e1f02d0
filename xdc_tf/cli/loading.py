"""From the flags to a separator and its options."""

import dataclasses
import functools
from pathlib import Path

from xdc_tf.cli.program import Flags
from xdc_tf.cli.saved_results import has_result_folder, with_result
from xdc_tf.networks import shipped
from xdc_tf.people import Voice
from xdc_tf.people.naming import require_names
from xdc_tf.people.voice_folder import voices_in
from xdc_tf.results import Result
from xdc_tf.separation import Explanation, Options, Separator
from xdc_tf.separation.samples import voice_in
from xdc_tf.separation.separator import CHUNK_SECONDS
from xdc_tf.separation.writer import Writer
from xdc_tf.stages.steering import Steer, require_steerable
from xdc_tf.system import registration, runtime
from xdc_tf.system.cores import Workers
from xdc_tf.system.errors import InputError

# These options are not simply the value of a flag with their name.
_NOT_FLAGS = ("voices", "result", "tracks", "max_speakers")


def load_separator(program: Flags, result: Result | None = None) -> Separator:
    runtime.keep_freed_memory()
    registration.import_if_own(program.architecture)
    chunk_seconds = program.chunk_seconds or CHUNK_SECONDS
    return Separator.load(
        program.model or _shipped_separator_of(result),
        chunk_seconds,
        program.threads,
        program.voice_model,
        program.refiner,
        program.speaker_model,
        program.upper_band,
        program.speech_detector,
    )


def options_from(program: Flags) -> Options:
    """Without the voices, which need a model. A bad result fails here."""
    fields = (field.name for field in dataclasses.fields(Options))
    names = [name for name in fields if hasattr(program, name) and name not in _NOT_FLAGS]
    options = Options(
        audio_format=program.format,
        tracks=program.tracks is not False,
        max_speakers=most_speakers(program),
        **{name: getattr(program, name) for name in names},
    )
    if program.voices_dir and not (options.num_speakers or program.result):
        options = dataclasses.replace(options, num_speakers="auto")
    if program.result and not has_result_folder(program):
        options = with_result(program, options, Result.load(program.result))
    if program.edit:
        require_steerable(options)
    return options


def most_speakers(program: Flags) -> int | None:
    """In a flagfile for training, --max_speakers is the model's number of outputs, and no bound."""
    is_for_training = program.was_given("architecture") or program.was_given("steps_per_epoch")
    return (
        None if is_for_training and not program.was_typed("max_speakers") else program.max_speakers
    )


def load_writer(program: Flags, options: Options, recordings: list[str]) -> Writer:
    separator = load_separator(program, options.result)
    steer: Steer | None = functools.partial(_steer, program.edit) if program.edit else None
    if not program.edit_file:
        options = dataclasses.replace(options, voices=_voices(program, separator))
        return Writer(separator.models, options, steer)
    if options.result or options.each_channel or len(recordings) != 1:
        raise InputError("--edit_file is for one recording, without --result or --each_channel.")
    from xdc_tf.legacy import open_edit_file

    given = program.edit_file, separator.models, recordings[0], options, voice_samples(program)
    result, steer = open_edit_file(*given, steer)
    # The edits may have changed the count.
    options = dataclasses.replace(options, num_speakers=None, min_speakers=None, max_speakers=None)
    return Writer(separator.models, dataclasses.replace(options, result=result), steer)


def expected_voices(program: Flags) -> dict[str, Path]:
    """The files of --voice, by name."""
    pairs = [text.partition("=")[::2] for text in program.voice]
    for text, (_, file) in zip(program.voice, pairs, strict=True):
        if not file:
            raise InputError(f"--voice takes NAME=FILE, such as Ana=ana.wav. Received: {text!r}.")
    require_names(name.strip() for name, _ in pairs)
    return {name.strip(): Path(file).expanduser() for name, file in pairs}


def voice_samples(program: Flags) -> dict[str, Path]:
    """The files of --voices_dir and of --voice, by name. For one name, --voice comes first."""
    known = voices_in(Path(program.voices_dir).expanduser()) if program.voices_dir else {}
    samples = known | expected_voices(program)
    require_names(samples)
    return samples


def _voices(program: Flags, separator: Separator) -> dict[str, Voice]:
    samples = voice_samples(program)
    voices = Workers(separator.threads).map(
        functools.partial(voice_in, separator), samples.values()
    )
    return dict(zip(samples, voices, strict=True))


def output_dir(program: Flags) -> Path:
    return Path(program.output_dir or ".")


def _shipped_separator_of(result: Result | None) -> Path | None:
    """So that a result of the paper's model needs no other flag either."""
    name = result.separator.name if result else None
    return shipped.PRETRAINED / name if name and name in shipped.SEPARATORS else None


def _steer(edits: list[str], explanation: Explanation) -> Explanation:
    from xdc_tf.explain import apply_edit

    for edit in edits:
        explanation = apply_edit(explanation, edit, explanation.result.start)
    return explanation
