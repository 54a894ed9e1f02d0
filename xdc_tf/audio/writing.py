"""Writes WAV files block by block, all of them whole or none at all."""

import contextlib
import os
import struct
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from xdc_tf.system.local_files import written_together

_WAV_LIMIT_BYTES = 2**32 - 1024
_IEEE_FLOAT, _SEE_DS64 = 3, 0xFFFFFFFF


def write_tracks(
    paths: Sequence[Path],
    blocks: Iterable[np.ndarray],
    rate: int,
    samples: int,
    texts: Mapping[Path, str] | None = None,
) -> None:
    """Writes row `i` of each `[tracks, samples]` block to `paths[i]`.

    The files hold 32-bit floats, which neither clip nor bury a faint recording; RF64 above 4 GiB.
    They are written here because libsndfile reports a full disk only as a "system error".

    Args:
        texts: Files that belong with the tracks, and appear only if those do.
    """
    texts = texts or {}
    with written_together([*paths, *texts]) as drafts, contextlib.ExitStack() as stack:
        for draft, text in zip(drafts[len(paths) :], texts.values(), strict=True):
            draft.write_bytes(text.encode())
        files = [stack.enter_context(draft.open("wb")) for draft in drafts[: len(paths)]]
        for file in files:
            file.write(_header(rate, samples))
        for block in blocks:
            for file, track in zip(files, block, strict=True):
                file.write(track.astype("<f4").tobytes())
        for file in files:
            file.flush()
            os.fsync(file.fileno())


def _header(rate: int, samples: int) -> bytes:
    size = 4 * samples
    layout = struct.pack("<4sIHHIIHHH", b"fmt ", 18, _IEEE_FLOAT, 1, rate, 4 * rate, 4, 32, 0)
    if size < _WAV_LIMIT_BYTES:
        chunks = layout + struct.pack("<4sII4sI", b"fact", 4, samples, b"data", size)
        return struct.pack("<4sI4s", b"RIFF", 4 + len(chunks) + size, b"WAVE") + chunks
    sizes = struct.pack("<4sIQQQI", b"ds64", 28, 48 + len(layout) + size, size, samples, 0)
    chunks = sizes + layout + struct.pack("<4sI", b"data", _SEE_DS64)
    return struct.pack("<4sI4s", b"RF64", _SEE_DS64, b"WAVE") + chunks
