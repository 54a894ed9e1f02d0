"""Arrays inside a JSON file: little-endian, compressed by zlib, in base64."""

import base64
import math
import zlib
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta, Struct


def packed(values: np.ndarray, kind: str) -> dict[str, Any]:
    data = np.ascontiguousarray(values, np.dtype(kind).newbyteorder("<")).tobytes()
    text = base64.b64encode(zlib.compress(data)).decode()
    return {"type": kind, "shape": list(values.shape), "data": text}


class Packed(Struct, forbid_unknown_fields=True):
    """What `packed` gave, as it is read."""

    type: Literal["uint8", "int32", "float32"]
    shape: Annotated[list[Annotated[int, Meta(ge=0, lt=2**31)]], Meta(max_length=3)]
    data: bytes

    @property
    def size(self) -> int:
        """In bytes, once it is unpacked."""
        return np.dtype(self.type).itemsize * math.prod(self.shape)

    def unpacked(self, name: str, kind: str, *shape: int | range) -> np.ndarray:
        """Raises `ValueError` unless it is whole, and each axis has that size or one of those."""
        fits = len(self.shape) == len(shape) and all(
            size in wanted if isinstance(wanted, range) else size == wanted
            for size, wanted in zip(self.shape, shape, strict=True)
        )
        if self.type != kind or not fits:
            raise ValueError(
                f"{name}: {self.type} {self.shape} does not fit the rest of its channel"
            )
        inflater = zlib.decompressobj()
        try:
            data = inflater.decompress(self.data, self.size + 1)
        except zlib.error as error:
            raise ValueError(f"{name}: its data were changed") from error
        if len(data) != self.size or not inflater.eof:
            raise ValueError(f"{name}: its data were changed")
        return np.frombuffer(data, np.dtype(kind).newbyteorder("<")).reshape(self.shape)
