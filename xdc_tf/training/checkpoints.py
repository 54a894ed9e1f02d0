"""Checkpoints: one file each, which is there whole or not at all."""

import dataclasses
import io
import json
import re
import warnings
import zipfile
from typing import Any

import keras

from xdc_tf.models.weights import pack_variables, stable_weights, unpack_variables
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.formats import Format
from xdc_tf.training.settings import Progress
from xdc_tf.training.trainer import Trainer

FORMAT = Format("a checkpoint", 1)
_NAME = re.compile(r"step-\d{10}\.zip")
_KEPT = 2


@dataclasses.dataclass(frozen=True)
class Checkpoint:
    """`identity` says which run wrote it: the model, the records and the optimizer."""

    path: str
    identity: dict[str, Any]
    progress: Progress
    variables: bytes

    def restore(self, trainer: Trainer) -> None:
        try:
            unpack_variables(self.variables, _variables_of(trainer))
        except ValueError as error:
            raise InputError(f"{self.path}: does not fit this run ({error}).") from error


@dataclasses.dataclass(frozen=True)
class _State:
    identity: dict[str, Any]
    progress: Progress


def save_checkpoint(
    model_dir: str, trainer: Trainer, identity: dict[str, Any], progress: Progress
) -> None:
    state = FORMAT.header | dataclasses.asdict(_State(identity, progress))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("state.json", json.dumps(state))
        archive.writestr("variables.npz", pack_variables(_variables_of(trainer)))
    folder = storage.join(model_dir, "checkpoints")
    path = storage.join(folder, f"step-{progress.step:010d}.zip")
    storage.write_bytes(path, packed.getvalue())
    paths = _paths(model_dir)
    # Any with a later step are damaged, or the run would have gone on from them.
    for other in paths[: paths.index(path)] + paths[paths.index(path) + _KEPT :]:
        storage.remove(other)
    storage.remove_drafts(folder)


def latest_checkpoint(model_dir: str) -> Checkpoint | None:
    """The newest one that is whole. Warns of any newer one that is damaged."""
    for path in _paths(model_dir):
        packed = storage.read_bytes(path)
        try:
            with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                state, variables = archive.read("state.json"), archive.read("variables.npz")
        except (zipfile.BadZipFile, KeyError, EOFError, ValueError) as error:
            warnings.warn(f"{path}: is damaged ({first_line(error)}); passed over.", stacklevel=2)
            continue
        content = FORMAT.parse(state, path, _State)
        return Checkpoint(path, content.identity, content.progress, variables)
    return None


def _paths(model_dir: str) -> list[str]:
    """The newest first."""
    folder = storage.join(model_dir, "checkpoints")
    names = filter(_NAME.fullmatch, reversed(storage.names_in(folder)))
    return [storage.join(folder, name) for name in names]


def _variables_of(trainer: Trainer) -> dict[str, keras.Variable]:
    optimizer = {
        f"optimizer/{i}": variable for i, variable in enumerate(trainer.optimizer.variables)
    }
    return {f"model/{name}": v for name, v in stable_weights(trainer.model).items()} | optimizer
