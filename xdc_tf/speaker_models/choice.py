"""From what the user asked for to a pretrained model, which is loaded only when it is needed."""

import os
import threading
import warnings
from pathlib import Path
from typing import Any, Generic, TypeVar

from xdc_tf.speaker_models import hub
from xdc_tf.speaker_models.bundled import BundledModel
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.speaker_models.pretrained import PretrainedModel
from xdc_tf.speaker_models.segmentation import SegmentationModel
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

SpeakerModel = BundledModel | PretrainedModel
AUTO = "auto"

Model = TypeVar("Model")


class ModelChoice(Generic[Model]):
    """Can be pickled, and used from several threads.

    Args:
        choice: "auto", "bundled" or an .onnx file. A missing file is refused at once, and one that
            does not fit when it is loaded.
        download: What "auto" stands for.
        loss: How the bundled model is worse, which serves if that cannot be had.
    """

    def __init__(self, choice: PathLike, download: hub.HubFile, loss: str) -> None:
        self.download, self._loss, self.is_bundled = download, loss, choice == BUNDLED
        self.is_auto = self._must_fetch = choice == AUTO
        self._file = None if choice in (AUTO, BUNDLED) else Path(choice).expanduser().absolute()
        if self._file and not os.path.isfile(self._file):
            raise InputError(
                f"{self._file}: is not a file. A {download.kind} is auto, bundled or an .onnx file."
            )
        self._model: Model | None = None
        self._locks: dict[int, threading.RLock] = {}

    def file(self) -> Path | None:
        """None stands for the bundled model. For "auto", the first call may download the file."""
        with self._lock:
            if self._must_fetch:
                self._file, self._must_fetch = self._fetched(), False
            return self._file

    def pretrained(self) -> Model | None:
        with self._lock:
            if self._model is None and (file := self.file()):
                self._model = self._load(file)
            return self._model

    def load_if_at_hand(self) -> None:
        """Downloads nothing."""
        if not self._must_fetch or hub.cached(self.download):
            self.pretrained()

    def _load(self, file: Path) -> Model:
        raise NotImplementedError

    def _fetched(self) -> Path | None:
        try:
            return hub.fetch(self.download)
        except hub.NotFetched as error:
            flag = "--" + self.download.kind.replace(" ", "_")
            warnings.warn(
                f"The {self.download.kind} {self.download.title} was not downloaded: {error}. The "
                f"bundled one serves for this run. {self._loss} Run `xdc fetch` when the hub can "
                f"be reached, or give {flag}=FILE.onnx. {flag}=bundled ends this warning.",
                stacklevel=1,
            )
            return None

    @property
    def _lock(self) -> Any:
        """One for each process: a fork would copy it while another thread holds it."""
        return self._locks.setdefault(os.getpid(), threading.RLock())

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = vars(self) | {"_model": None, "_locks": {}}
        # Another machine has its own copy of a download, or none yet.
        return state | {"_must_fetch": True} if self.is_auto and self._file else state


class SpeakerModelChoice(ModelChoice[PretrainedModel]):
    """By default $XDC_SPEAKER_MODEL, or else "auto"."""

    def __init__(self, choice: PathLike | None = None) -> None:
        loss = "It does as well on a call, but in a meeting confuses people more often."
        super().__init__(choice or os.environ.get("XDC_SPEAKER_MODEL") or AUTO, hub.CAMPLUS, loss)

    def _load(self, file: Path) -> PretrainedModel:
        return PretrainedModel.load(file)


class DetectorChoice(ModelChoice[SegmentationModel]):
    """By default the bundled one beside the bundled speaker model, which promises no download.

    Beside any other it is $XDC_SPEECH_DETECTOR, or else "auto".
    """

    def __init__(self, choice: PathLike | None, speaker_model: SpeakerModelChoice) -> None:
        usual = os.environ.get("XDC_SPEECH_DETECTOR") or AUTO
        loss = "It does as well on a call, but in a meeting misses and invents more speech."
        choice = choice or (BUNDLED if speaker_model.is_bundled else usual)
        super().__init__(choice, hub.SEGMENTATION, loss)

    def _load(self, file: Path) -> SegmentationModel:
        return SegmentationModel(file)
