"""From what the user asked for to a speaker model, which is loaded only when it is needed."""

import os
import threading
import warnings
from pathlib import Path
from typing import Any

from xdc_tf.speaker_models import hub
from xdc_tf.speaker_models.bundled import BundledModel
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.speaker_models.pretrained import PretrainedModel
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

SpeakerModel = BundledModel | PretrainedModel
AUTO, VARIABLE = "auto", "XDC_SPEAKER_MODEL"


class SpeakerModelChoice:
    """Can be pickled, and used from several threads.

    Args:
        choice: "auto", "bundled" or an .onnx file; by default $XDC_SPEAKER_MODEL, or else "auto".
            A missing file is refused at once, and one that does not fit when it is loaded.
    """

    def __init__(self, choice: PathLike | None = None) -> None:
        choice = choice or os.environ.get(VARIABLE) or AUTO
        self.is_auto = self._must_fetch = choice == AUTO
        self._file = None if choice in (AUTO, BUNDLED) else Path(choice).expanduser().absolute()
        if self._file and not os.path.isfile(self._file):
            raise InputError(
                f"{self._file}: is not a file. A speaker model is auto, bundled or an .onnx file."
            )
        self._model: PretrainedModel | None = None
        self._locks: dict[int, threading.RLock] = {}

    def file(self) -> Path | None:
        """None stands for the bundled model. For "auto", the first call may download the file."""
        with self._lock:
            if self._must_fetch:
                self._file, self._must_fetch = _fetched(), False
            return self._file

    def pretrained(self) -> PretrainedModel | None:
        with self._lock:
            if self._model is None and (file := self.file()):
                self._model = PretrainedModel.load(file)
            return self._model

    @property
    def _lock(self) -> Any:
        """One for each process: a fork would copy it while another thread holds it."""
        return self._locks.setdefault(os.getpid(), threading.RLock())

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = vars(self) | {"_model": None, "_locks": {}}
        # Another machine has its own copy of a download, or none yet.
        return state | {"_must_fetch": True} if self.is_auto and self._file else state


def _fetched() -> Path | None:
    try:
        return hub.fetch(hub.CAMPLUS)
    except hub.NotFetched as error:
        warnings.warn(
            f"The speaker model {hub.CAMPLUS.title} was not downloaded: {error}. The bundled one "
            "serves for this run. It does as well on a call, but in a meeting confuses people up "
            "to three times as often. Run `xdc fetch` when the hub can be reached, or give "
            "--speaker_model=FILE.onnx. --speaker_model=bundled ends this warning.",
            stacklevel=1,
        )
        return None
