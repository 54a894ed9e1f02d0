"""From the flags to a separator and its options."""

import dataclasses
import functools
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from xdc_tf.audio.reading import read_audio
from xdc_tf.cli.program import Flags
from xdc_tf.networks import shipped
from xdc_tf.people import Voice
from xdc_tf.people.naming import require_names
from xdc_tf.people.voice_folder import voices_in
from xdc_tf.people.voices import SUFFIX
from xdc_tf.results import Result
from xdc_tf.separation import Explanation, Options, Separator, read_edit_file
from xdc_tf.separation.separator import CHUNK_SECONDS
from xdc_tf.separation.steering import Steer
from xdc_tf.system import runtime
from xdc_tf.system.cores import Workers
from xdc_tf.system.errors import InputError

# These options are not simply the value of a flag with their name.
_NOT_FLAGS = ("voices", "result", "tracks", "max_speakers")


def load_separator(program: Flags) -> Separator:
    runtime.keep_freed_memory()
    chunk_seconds = program.chunk_seconds or CHUNK_SECONDS
    return Separator.load(
        program.model or _shipped_separator_of(program.result),
        chunk_seconds,
        program.threads,
        program.voice_model,
        program.refiner,
        program.speaker_model,
        program.upper_band,
    )


def options_from(program: Flags) -> Options:
    """Without the voices, which need a model. A bad result or edit file fails here."""
    fields = (field.name for field in dataclasses.fields(Options))
    names = [name for name in fields if hasattr(program, name) and name not in _NOT_FLAGS]
    options = Options(
        result=Result.load(program.result) if program.result else None,
        edits=read_edit_file(program.edit_file) if program.edit_file else None,
        audio_format=program.format,
        tracks=program.tracks is not False,
        max_speakers=most_speakers(program),
        **{name: getattr(program, name) for name in names},
    )
    if program.voices_dir and not (options.num_speakers or options.saved):
        options = dataclasses.replace(options, num_speakers="auto")
    if options.saved:
        _refuse_undoing(program, options.saved)
    if program.edit and (options.refine or options.each_channel):
        cause = "--refine is outside it" if options.refine else "that is of one channel"
        raise InputError(f"--edit works on the explanation, and {cause}. Drop one.")
    return options


def most_speakers(program: Flags) -> int | None:
    """In a flagfile for training, --max_speakers is the model's number of outputs, and no bound."""
    is_for_training = program.was_given("architecture") or program.was_given("steps_per_epoch")
    return (
        None if is_for_training and not program.was_typed("max_speakers") else program.max_speakers
    )


def steering_from(program: Flags, options: Options) -> Steer | None:
    if not program.edit:
        return None
    start = options.saved.start if options.saved else options.start
    return functools.partial(_steer, program.edit, start)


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


def load_voices(program: Flags, separator: Separator) -> dict[str, Voice]:
    samples = voice_samples(program)
    voices = Workers(separator.threads).map(
        functools.partial(_voice_in, separator), samples.values()
    )
    return dict(zip(samples, voices, strict=True))


def warn_of_unheard(path: Path, voices: Iterable[str], tracks: list[str]) -> None:
    """`tracks` may have their channels before their names."""
    for name in voices:
        if not any(re.fullmatch(rf"(ch\d+_)?{re.escape(name)}", track) for track in tracks):
            warnings.warn(f"{path}: {name} was not heard, so no track has that name.", stacklevel=1)


def output_dir(program: Flags) -> Path:
    return Path(program.output_dir or ".")


def _shipped_separator_of(result: str | None) -> Path | None:
    """So that a result of the paper's model needs no other flag either."""
    name = Result.load(result).separator.name if result else None
    return shipped.PRETRAINED / name if name and name in shipped.SEPARATORS else None


def _voice_in(separator: Separator, path: Path) -> Voice:
    if path.suffix.lower() == SUFFIX:
        return Voice.load(path)
    sample = read_audio(path)
    try:
        return separator.voice(*sample)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _steer(edits: list[str], start: float, explanation: Explanation) -> Explanation:
    from xdc_tf.explain import apply_edit

    for edit in edits:
        explanation = apply_edit(explanation, edit, start)
    return explanation


def _refuse_undoing(program: Flags, result: Result) -> None:
    """In `Options`, False leaves a result as it is. A typed --norefine asks for more than that."""
    layout = result.channels[0].layout
    holds = {
        "background": layout.lineup.has_background,
        "refine": result.refiner is not None,
        "adapt_room": layout.room is not None,
    }
    for name, is_held in holds.items():
        if is_held and program.was_typed(name) and not getattr(program, name):
            raise InputError(f"--no{name} does not fit the result, which was made with --{name}.")
    if program.chunk_seconds not in (None, result.separator.chunk_seconds):
        warnings.warn("--chunk_seconds has no effect: the result has its own.", stacklevel=1)
