"""The attention heads by which Whisper times its words.

A distilled or pruned model often still lists its teacher's. CTranslate2 does not check them, and
crashes on one that the model does not have.
"""

import itertools
import json
import os
import re
import struct
import warnings
from pathlib import Path
from typing import Any, BinaryIO


def mended_files(folder: Path) -> dict[str, bytes] | None:
    """The model's files with heads that it has, or None if it can be loaded as it is."""
    config = json.loads((folder / "config.json").read_bytes())
    layers, heads = _decoder_size(folder / "model.bin")
    present = set(itertools.product(range(layers), range(heads)))
    listed = {tuple(pair) for pair in config.get("alignment_heads") or ()}
    if listed and listed <= present:
        return None
    warnings.warn(
        f"{folder}: the alignment_heads in config.json are not this model's. The later half of "
        "its layers time the words instead, which may be less exact.",
        stacklevel=1,
    )
    config["alignment_heads"] = sorted(pair for pair in present if pair[0] >= layers // 2)
    names = ("model.bin", "tokenizer.json", "preprocessor_config.json", "vocabulary.*")
    files = {path.name: path.read_bytes() for name in names for path in folder.glob(name)}
    return files | {"config.json": json.dumps(config).encode()}


def _decoder_size(path: Path) -> tuple[int, int]:
    """Its layers, and the heads of each. CTranslate2 tells neither, so they come from its file."""
    layers, heads = set[bytes](), 0
    with path.open("rb") as file:
        _, kind_length = _read(file, "IH")
        _, variables = _read(file, f"{kind_length}xII")
        for _ in range(variables):
            (name_length,) = _read(file, "H")
            name, rank = _read(file, f"{name_length - 1}sxB")
            *_, size = _read(file, f"{rank}IBI")  # After the shape and the type.
            layers.update(re.findall(rb"^decoder/layer_\d+", name))
            if name == b"decoder/num_heads":
                heads = int.from_bytes(file.read(size), "little")
            else:
                file.seek(size, os.SEEK_CUR)
    return len(layers), heads


def _read(file: BinaryIO, layout: str) -> tuple[Any, ...]:
    fields = struct.Struct(f"<{layout}")
    if len(data := file.read(fields.size)) < fields.size:
        raise ValueError("its model.bin is cut short")
    return fields.unpack(data)
