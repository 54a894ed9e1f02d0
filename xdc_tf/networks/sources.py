"""Where a model comes from, and which runtime it gets."""

import contextlib
import dataclasses
import functools
import hashlib
import importlib
import sys
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.networks import shipped
from xdc_tf.networks.light import light_model
from xdc_tf.networks.model_files import BUNDLED, ModelFiles
from xdc_tf.networks.network import Network, RunnableModel
from xdc_tf.system import runtime
from xdc_tf.system.local_files import PathLike


class ModelSource(Protocol):
    """Can be pickled. Unpickling builds nothing, so it cannot fail inside a pool's own loop."""

    @property
    def name(self) -> str:
        """What a user would call it."""

    def runnable(self) -> RunnableModel: ...

    def keras_model(self) -> Any: ...

    def digest(self) -> str:
        """The SHA-256 that its weights have in a folder."""


def open_folder(folder: PathLike | None = None, threads: int | None = None) -> ModelSource:
    """Under LiteRT if the folder has a graph, and otherwise under Keras."""
    folder = folder and shipped.folder_of(folder)
    if folder is None or shipped.is_shipped(folder):
        return FolderSource(Path(folder or BUNDLED).relative_to(BUNDLED), threads)
    return FolderSource(ModelFiles.read(folder), threads)


class KerasSource:
    name = "a model in memory"

    def __init__(self, model: Any, stft: StftSettings) -> None:
        self._model = _tensorflow_module("xdc_tf.models.folder").fitted_to_stft(model, stft)
        self._stft = stft
        self._recipe: tuple[Any, dict[str, Any], dict[str, type], list[np.ndarray]] | None = None
        self._network: Network | None = None

    def runnable(self) -> RunnableModel:
        door, model = _tensorflow_module("xdc_tf.networks.keras_network"), self.keras_model()
        self._network = self._network or door.KerasNetwork(model)
        return door.describe(model, self._stft, self._network)

    def keras_model(self) -> Any:
        if self._model is None and self._recipe:
            runtime.refuse_tensorflow_after_fork()
            model_class, config, own_classes, weights = self._recipe
            with _tensorflow_module("keras").saving.custom_object_scope(own_classes):
                model = model_class.from_config(config)
            model.build((None, None, self._stft.bins))
            model.set_weights(weights)
            self._model = model
        return self._model

    def digest(self) -> str:
        weights = _tensorflow_module("xdc_tf.models.weights")
        packed = weights.pack_variables(weights.stable_weights(self.keras_model()))
        return hashlib.sha256(packed).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        model, recipe = self._model, self._recipe
        if model is not None:
            runtime.refuse_tensorflow_after_fork()
            recipe = (type(model), model.get_config(), model.own_classes(), model.get_weights())
        return {"_model": None, "_stft": self._stft, "_recipe": recipe, "_network": None}


class FolderSource:
    """
    Args:
        origin: A folder's files, or a path below the bundled ones, which every process has.
    """

    def __init__(self, origin: ModelFiles | Path, threads: int | None) -> None:
        self._origin, self._threads = origin, threads
        self._keras: KerasSource | None = None
        self._weights_as_loaded: list[np.ndarray] = []
        self._opened: tuple[ModelFiles, RunnableModel | None] | None = None

    @property
    def name(self) -> str:
        if not isinstance(self._origin, Path):
            return self._origin.folder
        return self._origin.name if self._origin.name in shipped.SEPARATORS else "bundled"

    def runnable(self) -> RunnableModel:
        files, light = self._open()
        model = light if light and not self._was_changed() else self._keras_source().runnable()
        odds = files.calibration.get("sure_speech_odds")
        return model if odds is None else dataclasses.replace(model, sure_speech_odds=odds)

    def digest(self) -> str:
        return self._keras_source().digest() if self._was_changed() else self._open()[0].digest

    def keras_model(self) -> Any:
        return self._keras_source().keras_model()

    def _open(self) -> tuple[ModelFiles, RunnableModel | None]:
        if isinstance(self._origin, Path):
            return _bundled(self._origin)
        self._opened = self._opened or (self._origin, light_model(self._origin))
        return self._opened

    def _keras_source(self) -> KerasSource:
        if self._keras is None:
            files, _ = self._open()
            folder = _tensorflow_module("xdc_tf.models.folder")
            if self._threads:
                with contextlib.suppress(RuntimeError):  # TensorFlow has its threads already.
                    threading = sys.modules["tensorflow"].config.threading
                    threading.set_intra_op_parallelism_threads(self._threads)
            model = folder.build_model(files).model
            self._weights_as_loaded = model.get_weights()
            self._keras = KerasSource(model, files.stft)
        return self._keras

    def _was_changed(self) -> bool:
        """Whether the Keras model was handed out and then trained or edited."""
        if self._keras is None:
            return False
        # Reading variables starts none of TensorFlow's threads, so it is safe after a fork.
        pairs = zip(self._keras.keras_model().get_weights(), self._weights_as_loaded, strict=True)
        return not all(np.array_equal(*pair) for pair in pairs)

    def __reduce__(self) -> Any:
        if self._keras and (not self._open()[1] or self._was_changed()):
            return _itself, (self._keras,)
        return FolderSource, (self._origin, self._threads)


def _itself(source: KerasSource) -> KerasSource:
    return source


@functools.cache
def _bundled(below: Path) -> tuple[ModelFiles, RunnableModel | None]:
    files = ModelFiles.read(BUNDLED / below)
    return files, light_model(files)


def _tensorflow_module(name: str) -> Any:
    runtime.refuse_tensorflow_after_fork()
    runtime.import_tensorflow_quietly()
    return importlib.import_module(name)
