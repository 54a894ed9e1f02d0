"""Has the batch's workers do what the server is asked. No sound is decoded in its own process."""

import dataclasses
import functools
from collections.abc import Mapping
from pathlib import Path

from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.sources import is_longer_than
from xdc_tf.batch.completion import Batch, OwnOptions, complete, with_options
from xdc_tf.batch.model_files import model_files, with_model_files
from xdc_tf.batch.outcomes import Outcome, Task
from xdc_tf.batch.workers import Worker
from xdc_tf.outputs.delivery import Rules
from xdc_tf.people.voices import Voice
from xdc_tf.separation import Options, Separator
from xdc_tf.separation.samples import voice_in
from xdc_tf.separation.writer import Writer, Written
from xdc_tf.server.jobs import Job, JobQueue
from xdc_tf.server.notices import Notices
from xdc_tf.server.settings import Settings
from xdc_tf.system.errors import InputError
from xdc_tf.system.progress import no_progress
from xdc_tf.transcription.language_names import LANGUAGES, languages_in
from xdc_tf.transcription.sources import whisper_folder


@dataclasses.dataclass(frozen=True)
class Choices:
    """For one recording. None stands for the server's default."""

    num_speakers: int | None = None
    transcribe: bool = True
    language: str | None = None
    hint: str | None = None

    def __post_init__(self) -> None:
        for code, written in languages_in(self.language).items():
            if code not in LANGUAGES:
                raise InputError(f"Whisper has no language {written!r}. Give a code such as en.")


class Workshop:
    """
    Attributes:
        recordings: The queue of those that are new.
        exports: Of files for finished ones, which must not wait for hours behind those.
    """

    def __init__(self, settings: Settings) -> None:
        Choices(language=settings.transcription.language)  # A wrong one would fail them all.
        self._settings, self.notices = settings, Notices()
        options = Options(tracks=False, audio_format=settings.audio_format)
        self._writer = Writer(settings.separator.models, options)
        self.recordings = JobQueue(settings.workers, self._new_worker)
        self.exports = JobQueue(1, self._new_worker)
        self.recordings.submit(lambda job: job.worker().start())  # While the user picks a file.

    def options_for(
        self, job: Job, path: Path, choices: Choices, samples: Mapping[str, Path]
    ) -> dict[str, object]:
        """Refuses a recording that is too long, before any model is given it."""
        settings = self._settings
        self.require_length(job, path, settings.max_hours * 3600, f"{settings.max_hours:g} hours")
        voices = functools.partial(_voices_in, settings.separator, samples)
        options: dict[str, object] = {
            "num_speakers": choices.num_speakers or "auto",
            "voices": job.worker().call(voices, no_progress, {}, []) if samples else {},
        }
        if choices.transcribe:
            usual = settings.transcription
            with self.notices.listening():
                whisper = str(whisper_folder(usual.whisper).absolute())
            language, hint = choices.language or usual.language, choices.hint or usual.hint
            options["transcription"] = dataclasses.replace(
                usual, whisper=whisper, language=language, hint=hint
            )
        return options

    def require_length(self, job: Job, path: Path, seconds: float, limit: str) -> None:
        if job.worker().call(functools.partial(_is_longer, path, seconds), no_progress, {}, []):
            raise InputError(f"{path}: is longer than {limit}, the most that this server takes.")

    def complete(self, job: Job, task: Task, options: OwnOptions, rules: Rules) -> Outcome:
        """As a batch does, with the outputs beside the recording."""

        def work(path: Path, stem: Path, own: OwnOptions, notes: list[str]) -> Written:
            return job.worker().work(job.advance, path, stem, {**options, **own}, notes)

        batch = Batch(str(Path(task.path).parent), with_options(self._writer, options), rules)
        return complete(batch, task, work)

    def close(self) -> None:
        self.recordings.cancel_all()
        self.exports.cancel_all()

    def _new_worker(self, cores: int) -> Worker:
        with self.notices.listening():
            writer = with_model_files(self._writer, model_files(self._writer))
        return Worker(writer, cores, self._settings.stall_seconds)


def _is_longer(path: Path, seconds: float, _: Writer) -> bool:
    """Decoding many hours is slow, so a header is believed where it says that it is."""
    from xdc_tf.audio.media import stated_seconds  # Only a worker loads FFmpeg.

    with path.open("rb") as file:
        return stated_seconds(file) > seconds or is_longer_than(open_recording(path), seconds)


def _voices_in(
    separator: Separator, samples: Mapping[str, Path], writer: Writer
) -> dict[str, Voice]:
    separator.models = writer.models  # Those are loaded already.
    return {name: voice_in(separator, path) for name, path in samples.items()}
