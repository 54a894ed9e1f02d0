"""What the modes that use a trained model share."""

from pathlib import Path
from typing import TYPE_CHECKING

from xdc_tf import runtime
from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.recording import Excerpt, Recording
from xdc_tf.cli.program import Flags
from xdc_tf.errors import InputError

if TYPE_CHECKING:
    from xdc_tf.separation import Explanation, Separator

_LONGEST_EXPLAINED_SECONDS = 1200  # All activations are held in memory.


def load_separator(program: Flags) -> "Separator":
    runtime.import_tensorflow_quietly()
    runtime.keep_freed_memory()
    from xdc_tf.separation import separator

    return separator.Separator.load(program.model, program.chunk_seconds or separator.CHUNK_SECONDS)


def open_input(program: Flags, path: Path, default_duration: float | None = None) -> Recording:
    """The file, with --channel, --start and --duration applied."""
    recording = open_recording(path, program.channel)
    duration = default_duration if program.duration is None else program.duration
    if program.start or duration is not None:
        return Excerpt(recording, program.start, duration)
    return recording


def output_dir(program: Flags) -> Path:
    return Path(program.output_dir or ".")


def edited_explanation(
    program: Flags, separator: "Separator", recording: Recording
) -> "Explanation":
    from xdc_tf.explain import apply_edit

    waveform = Excerpt(recording, 0, _LONGEST_EXPLAINED_SECONDS + 1).read()
    if len(waveform) > _LONGEST_EXPLAINED_SECONDS * recording.rate:
        raise InputError(
            f"{recording.name}: at most {_LONGEST_EXPLAINED_SECONDS} s can be explained or edited "
            "at once. Choose a part with --start and --duration."
        )
    explanation = separator.explain(
        waveform, recording.rate, program.adapt_room, program.num_speakers
    )
    for edit in program.edit:
        explanation = apply_edit(explanation, edit, program.start)
    return explanation
