"""All that a worker needs to write a recording's outputs as the command would."""

import copy
import dataclasses
import os
from collections.abc import Callable, Mapping
from pathlib import Path

from xdc_tf.cli.batch import Loaded
from xdc_tf.cli.flags import define_flags
from xdc_tf.cli.program import Flags
from xdc_tf.separation.files import Written
from xdc_tf.separation.paths import EarlierFiles
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.speaker_models.pretrained import calibration_path
from xdc_tf.system import runtime
from xdc_tf.system.caching import cached_property

WriteOne = Callable[[Flags, Loaded, Path, Path], Written]


class CommandWriter:
    """A `Writer`. Whatever must be downloaded is downloaded here, so that no worker does it."""

    def __init__(self, program: Flags, loaded: Loaded, write: WriteOne) -> None:
        # The voices are in the options, and another machine does not have their folder.
        self._flags, self._write = program.values() | {"voices_dir": None}, write
        self._separator, self.options = loaded.separator, loaded.options
        self._files: dict[str, Path] = {}
        settings, saved = self.options.transcription, self.options.saved
        if not saved and (speaker_model := self._separator.speaker_model_file()):
            self._files["speaker_model"] = speaker_model
            if (calibration := calibration_path(speaker_model)).exists():
                self._files["calibration"] = calibration
        if settings and (not saved or saved.words is None):
            from xdc_tf.transcription.sources import whisper_folder

            self._files["whisper"] = whisper_folder(settings.whisper)

    @property
    def stages(self) -> int:
        transcribes, reports = bool(self.options.transcription), bool(self._flags["report"])
        return 1 + transcribes + self.options.tracks + 2 * reports

    def model_files(self) -> dict[str, Path]:
        return dict(self._files)

    def with_model_files(self, paths: Mapping[str, Path]) -> "CommandWriter":
        other = copy.copy(self)
        other._use(paths)
        return other

    def leave_to_workers(self) -> None:
        """Checks the models, names them by their files, and frees this process of them."""
        self._load_speaker_model()
        self._use({key: Path(os.path.abspath(path)) for key, path in self._files.items()})
        if "whisper" in self._files:
            from xdc_tf.transcription.loading import load_whisper

            load_whisper.cache_clear()

    def prepare(self) -> None:
        runtime.keep_freed_memory()
        self._load_speaker_model()
        if self.options.transcription and "whisper" in self._files:
            from xdc_tf.transcription.transcriber import prepare

            prepare(self.options.transcription)

    def write(self, path: Path, stem: Path) -> Written:
        loaded = Loaded(self._separator, self.options, EarlierFiles())
        return self._write(self._program, loaded, path, stem)

    @cached_property
    def _program(self) -> Flags:
        """absl's flags cannot be pickled."""
        return define_flags().with_values(self._flags)

    def _load_speaker_model(self) -> None:
        if "speaker_model" in self._files:
            self._separator._models().speaker_model()

    def _use(self, paths: Mapping[str, Path]) -> None:
        self._files, self._separator = dict(paths), copy.copy(self._separator)
        self._separator.use_speaker_model(paths.get("speaker_model", BUNDLED))
        if self.options.transcription and "whisper" in paths:
            settings = dataclasses.replace(
                self.options.transcription, whisper=str(paths["whisper"])
            )
            self.options = dataclasses.replace(self.options, transcription=settings)
