"""Arrays inside a JSON file: little-endian, compressed by zlib, in base64."""

import base64
import binascii
import math
import zlib
from typing import Any

import numpy as np

_MOST_BYTES = 1 << 30


def packed(values: np.ndarray, kind: str) -> dict[str, Any]:
    data = np.ascontiguousarray(values, np.dtype(kind).newbyteorder("<")).tobytes()
    text = base64.b64encode(zlib.compress(data)).decode()
    return {"type": kind, "shape": list(values.shape), "data": text}


def unpacked(content: Any, kind: str, shape: tuple[int | None, ...]) -> np.ndarray:
    """Raises `ValueError` unless it is whole, and has `shape`, in which None is any size."""
    if not isinstance(content, dict) or set(content) != {"type", "shape", "data"}:
        raise ValueError("it must have a type, a shape and data")
    found, dtype = content["shape"], np.dtype(kind).newbyteorder("<")
    fits = isinstance(found, list) and len(found) == len(shape)
    fits = fits and all(
        type(size) is int and size >= 0 and wanted in (None, size)
        for size, wanted in zip(found, shape, strict=True)
    )
    if content["type"] != kind or not fits or dtype.itemsize * math.prod(found) > _MOST_BYTES:
        raise ValueError(f"its type or shape does not fit: {content['type']!r}, {found!r}")
    size, inflater = dtype.itemsize * math.prod(found), zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(content["data"], validate=True), size + 1)
    except (binascii.Error, zlib.error, TypeError, ValueError) as error:
        raise ValueError("its data were changed") from error
    if len(data) != size or not inflater.eof:
        raise ValueError("its data were changed")
    return np.frombuffer(data, dtype).reshape(found)
