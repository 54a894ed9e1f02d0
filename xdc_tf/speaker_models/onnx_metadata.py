"""Which features an ONNX speaker model takes, by the metadata of sherpa-onnx's exports.

They are read without ONNX Runtime, so that a wrong file is refused at once and at no cost.
"""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from xdc_tf.system.errors import InputError, first_line

# The others that sherpa-onnx exports, such as NeMo's, take other features.
_FRAMEWORKS = ("3d-speaker", "wespeaker")
_NORMALISATIONS = ("global-mean", "")
_GRAPH, _METADATA, _KEY, _VALUE = 7, 14, 1, 2  # Field numbers in onnx.proto.
_NUMBER, _BYTES = 0, 2  # Protocol Buffers' wire types.


@dataclasses.dataclass(frozen=True)
class Features:
    """
    Attributes:
        full_scale: The greatest sample, before the filter bank.
        are_centred: Each band's mean over the segment is taken from it.
    """

    sample_rate: int
    full_scale: int
    are_centred: bool


def read_features(path: Path) -> Features:
    try:
        with path.open("rb") as file:
            metadata = _metadata(file)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {first_line(error)}. A speaker model is auto, bundled or an "
            ".onnx file."
        ) from error
    except ValueError as error:
        raise InputError(f"{path}: is not an ONNX model, or is damaged: {error}.") from error
    try:
        return _features(metadata)
    except ValueError as error:
        raise unfit(path, error) from error


def unfit(path: Path, cause: Exception) -> InputError:
    return InputError(f"{path}: is not a speaker model that fits: {cause}.")


def _features(metadata: dict[str, str]) -> Features:
    if not metadata.get("sample_rate", "").isdecimal():
        raise ValueError("its metadata name no sample_rate, as sherpa-onnx's exports do")
    if not 8000 <= (rate := int(metadata["sample_rate"])) <= 48000:
        raise ValueError(f"its sample_rate is {rate}, not from 8000 to 48000")
    for key, known in (
        ("framework", _FRAMEWORKS),
        ("feature_normalize_type", _NORMALISATIONS),
        ("normalize_samples", ("0", "1")),
    ):
        if metadata.get(key, known[0]) not in known:
            choices = " or ".join(filter(None, known))
            raise ValueError(f"its {key} is {metadata[key]!r}, not {choices}")
    # WeSpeaker's networks are trained on features less their mean, and its exports do not say.
    is_wespeaker = metadata.get("framework") == "wespeaker"
    are_centred = is_wespeaker or bool(metadata.get("feature_normalize_type"))
    return Features(rate, 32768 if metadata.get("normalize_samples") == "0" else 1, are_centred)


def _metadata(file: BinaryIO) -> dict[str, str]:
    metadata, has_graph = {}, False
    for number, size in _fields(file, os.fstat(file.fileno()).st_size):
        has_graph |= number == _GRAPH
        if number == _METADATA:
            texts = {own: file.read(length) for own, length in _fields(file, file.tell() + size)}
            key, value = (texts.get(own, b"").decode(errors="replace") for own in (_KEY, _VALUE))
            metadata[key] = value
    if not has_graph:
        raise ValueError("it holds no graph")
    return metadata


def _fields(file: BinaryIO, end: int) -> Iterator[tuple[int, int]]:
    """The number and the size of each field of bytes, with the file at its start."""
    while file.tell() < end:
        number, kind = divmod(_number(file), 8)
        if not number or kind not in (_NUMBER, _BYTES):
            raise ValueError("it is another kind of file")
        size = _number(file)
        if kind == _BYTES:
            if (stop := file.tell() + size) > end:
                raise ValueError("it is cut short")
            yield number, size
            file.seek(stop)


def _number(file: BinaryIO) -> int:
    value = 0
    for shift in range(0, 70, 7):
        if not (byte := file.read(1)):
            break
        value |= (byte[0] & 127) << shift
        if byte[0] < 128:
            return value
    raise ValueError("it is cut short")
