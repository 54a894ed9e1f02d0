"""What the modes that use a trained model share."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from xdc_tf.audio.reading import open_recording, read_audio
from xdc_tf.audio.recording import Excerpt, Recording
from xdc_tf.cli.program import Flags
from xdc_tf.people import Voice
from xdc_tf.people.naming import require_names
from xdc_tf.separation import Explanation, Job, Separator
from xdc_tf.separation.edit_file import read_edit_file
from xdc_tf.separation.files import progress_bar
from xdc_tf.separation.separator import CHUNK_SECONDS
from xdc_tf.system import runtime
from xdc_tf.system.errors import InputError

_LONGEST_EXPLAINED_SECONDS = 1200  # All activations are held in memory.


def load_separator(program: Flags) -> Separator:
    runtime.keep_freed_memory()
    chunk_seconds = program.chunk_seconds or CHUNK_SECONDS
    return Separator.load(
        program.model, chunk_seconds, program.threads, program.voice_model, program.refiner
    )


def voice_samples(program: Flags) -> dict[str, Path]:
    """The files of --voice, by name."""
    pairs = [text.partition("=")[::2] for text in program.voice]
    for text, (_, file) in zip(program.voice, pairs, strict=True):
        if not file:
            raise InputError(f"--voice takes NAME=FILE, such as Ana=ana.wav. Received: {text!r}.")
    require_names(name.strip() for name, _ in pairs)
    return {name.strip(): Path(file).expanduser() for name, file in pairs}


def load_voices(program: Flags, separator: Separator) -> dict[str, Voice]:
    voices = {}
    for name, path in voice_samples(program).items():
        sample = read_audio(path)
        try:
            voices[name] = separator.voice(*sample)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    return voices


def warn_of_unheard(path: Path, voices: Iterable[str], tracks: list[str]) -> None:
    for name in voices:
        if name not in tracks:
            warnings.warn(f"{path}: {name} was not heard, so no track has that name.", stacklevel=1)


def open_input(
    program: Flags, path: Path, default_duration: float | None = None, channel: int | None = None
) -> Recording:
    """The file, with --start and --duration applied, and `channel` or else --channel."""
    recording = open_recording(path, channel or program.channel, program.sound_track)
    duration = default_duration if program.duration is None else program.duration
    if program.start or duration is not None:
        return Excerpt(recording, program.start, duration)
    return recording


def output_dir(program: Flags) -> Path:
    return Path(program.output_dir or ".")


def check_edit_flags(program: Flags) -> None:
    """Fails before any long work."""
    if program.edit and program.refine:
        raise InputError("--edit works on the explanation, and --refine is outside it. Drop one.")
    if program.edit_file:
        read_edit_file(program.edit_file)


def started_job(
    program: Flags, separator: Separator, recording: Recording, voices: Mapping[str, Voice]
) -> Job:
    """Before any --edit_file is applied."""
    with progress_bar(f"{Path(recording.name).stem}, listening") as report:
        job = separator.start(
            recording,
            program.adapt_room,
            program.num_speakers,
            voices,
            report,
            program.background,
            program.refine,
        )
        if program.rttm or program.edit_file:
            job.cast  # noqa: B018  Listens now, while the bar is there.
    return job


def edited_explanation(
    program: Flags, separator: Separator, recording: Recording, voices: Mapping[str, Voice]
) -> Explanation:
    from xdc_tf.explain import apply_edit

    waveform = Excerpt(recording, 0, _LONGEST_EXPLAINED_SECONDS + 1).read()
    if len(waveform) > _LONGEST_EXPLAINED_SECONDS * recording.rate:
        raise InputError(
            f"{recording.name}: at most {_LONGEST_EXPLAINED_SECONDS} s can be explained or edited "
            "at once. Choose a part with --start and --duration."
        )
    explanation = separator.explain(
        waveform,
        recording.rate,
        program.adapt_room,
        program.num_speakers,
        None,
        voices,
        program.background,
    )
    for edit in program.edit:
        explanation = apply_edit(explanation, edit, program.start)
    return explanation
