"""The separators that come with the package and are asked for by a name, such as `paper`."""

import os
from pathlib import Path

from xdc_tf.system.local_files import PathLike

PRETRAINED = Path(__file__).parents[1] / "pretrained"
#: Each is a folder in `PRETRAINED`. A saved result holds this name, so its weights never change.
SEPARATORS = ("paper_2spk", "paper_4spk")
_ALIASES = {"paper": "paper_4spk"}


def folder_of(name: PathLike) -> PathLike:
    """The folder that a name stands for. A user's own model of that name comes first."""
    own = _ALIASES.get(os.fspath(name), os.fspath(name))
    return PRETRAINED / own if own in SEPARATORS and not Path(name, "model.json").exists() else name


def is_shipped(folder: PathLike) -> bool:
    return Path(folder).parent == PRETRAINED
