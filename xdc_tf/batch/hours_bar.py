"""One progress bar for a whole batch, in hours of audio."""

import collections
import os
import time
from collections.abc import Sequence
from pathlib import Path

import soundfile
from tqdm import tqdm

from xdc_tf.audio.byte_ranges import open_bytes
from xdc_tf.audio.sound_files import is_sound_file
from xdc_tf.batch.outcomes import Task
from xdc_tf.system.errors import XdcError
from xdc_tf.system.progress import BAR_AFTER_SECONDS

_BAR = "{percentage:3.0f}%|{bar}| {n:.2f} of {total:.2f} h of audio, {elapsed}<{remaining}"
_USUAL_BYTES_A_SECOND = 16_000


class HoursBar:
    """Lengths come from headers. MP3, AAC and video go by their size, at the rate of those done.

    Opening those would let one damaged file crash or hold up the whole batch.

    Args:
        start, duration: The part of each recording that is worked on.
        done: The seconds that earlier runs did.
    """

    def __init__(
        self, tasks: Sequence[Task], start: float, duration: float | None, done: float
    ) -> None:
        self._due, self._done = time.monotonic() + BAR_AFTER_SECONDS, done
        self._bar: tqdm | None = None
        self._begun: dict[Task, float] = {}
        # Each length is in seconds under the unit "", or in bytes under its file's ending.
        self._lengths = {task: _length_of(task.path, start, duration) for task in tasks}
        self._left = collections.defaultdict[str, float](float)
        self._measured: dict[str, tuple[float, float]] = {}
        for unit, amount in self._lengths.values():
            self._left[unit] += amount

    @property
    def hours(self) -> tuple[float, float]:
        """Those that are done, and all."""
        begun = sum(own * self._seconds(*self._lengths[task]) for task, own in self._begun.items())
        left = sum(self._seconds(unit, amount) for unit, amount in self._left.items())
        return (self._done + begun) / 3600, (self._done + max(left, begun)) / 3600

    def advance(self, task: Task, share: float) -> None:
        self._begun[task] = share
        self._show()

    def finish(self, task: Task, seconds: float) -> None:
        """A recording that failed has no seconds, and leaves the total."""
        self._begun.pop(task, None)
        unit, amount = self._lengths.pop(task)
        self._left[unit] -= amount
        self._done += seconds
        if unit and seconds:
            before = self._measured.get(unit, (0, 0))
            self._measured[unit] = (before[0] + amount, before[1] + seconds)
        self._show()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _seconds(self, unit: str, amount: float) -> float:
        size, seconds = self._measured.get(unit, (_USUAL_BYTES_A_SECOND, 1)) if unit else (1, 1)
        return amount * seconds / size

    def _show(self) -> None:
        done, total = self.hours
        if self._bar is None and total and time.monotonic() > self._due:
            self._bar = tqdm(
                total=total, initial=done, bar_format=_BAR, mininterval=1, miniters=0, smoothing=0
            )
        if self._bar is not None:
            self._bar.total = total or self._bar.total
            self._bar.n = done  # Added up step by step, it could pass the total by a last digit.
            self._bar.update(0)


def _length_of(path: str, start: float, duration: float | None) -> tuple[str, float]:
    try:
        with open_bytes(Path(path)) as file:
            if not is_sound_file(file):
                return os.path.splitext(path)[1].lower() or ".", os.path.getsize(path)
            file.seek(0)
            with soundfile.SoundFile(file.fileno(), closefd=False) as sound:
                seconds = max(0.0, sound.frames / sound.samplerate - start)
    except (XdcError, OSError, soundfile.SoundFileError):
        return "", 0.0
    return "", min(seconds, duration or seconds)
