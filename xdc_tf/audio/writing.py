"""Writes WAV files block by block, all of them whole or none at all."""

import contextlib
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import soundfile

from xdc_tf.local_files import written_together

_WAV_LIMIT_BYTES = 2**32 - 1024


def write_tracks(
    paths: Sequence[Path], blocks: Iterable[np.ndarray], rate: int, samples: int
) -> None:
    """Writes row `i` of each `[tracks, samples]` block to `paths[i]`.

    The files hold 32-bit floats, which neither clip nor bury a faint recording; RF64 above 4 GiB.
    """
    container = "WAV" if 4 * samples < _WAV_LIMIT_BYTES else "RF64"
    with written_together(paths) as drafts, contextlib.ExitStack() as stack:
        files = [stack.enter_context(_ErrorKeepingFile(draft, "w+")) for draft in drafts]
        with contextlib.ExitStack() as sounds_stack:
            sounds = [
                sounds_stack.enter_context(
                    soundfile.SoundFile(file, "w", rate, 1, "FLOAT", format=container)
                )
                for file in files
            ]
            for block in blocks:
                for sound, file, track in zip(sounds, files, block, strict=True):
                    sound.write(track)
                    file.raise_kept_error()
        for file in files:
            file.raise_kept_error()
            os.fsync(file.fileno())


class _ErrorKeepingFile(io.FileIO):
    """libsndfile calls `write` from C, where a full disk's error would be printed and lost."""

    _error: OSError | None = None

    def write(self, data: bytes) -> int:  # type: ignore[override]
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._error = error
        return len(data)

    def raise_kept_error(self) -> None:
        if self._error:
            raise self._error
