"""Takes live sound in blocks of any size, and passes it on as mono blocks of one size."""

import collections
import math
from collections.abc import Iterator

import numpy as np

from xdc_tf.audio import levels
from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.channels import RunningMix
from xdc_tf.audio.recording import ArrayRecording, as_block
from xdc_tf.audio.resampling import Resampler
from xdc_tf.system.errors import InputError

_BLOCK_SECONDS = 0.008
_OFFSET_SECONDS = 4.0


class Intake:
    """
    Attributes:
        block: The samples in a block. So nothing depends on the sizes in which they come.
        taken: How many have been passed on.
        offsets: The DC offset that was taken from each, for one reader.
    """

    def __init__(self, rate: int) -> None:
        self.rate = ArrayRecording(np.zeros(1), rate).rate
        self.block, self.taken, self.offsets = math.ceil(_BLOCK_SECONDS * self.rate), 0, Tape([])
        self._offset = _RunningOffset(round(levels.OFFSET_BLOCK_SECONDS / _BLOCK_SECONDS))
        self._mix, self._waiting = RunningMix(self.rate), np.zeros((0, 1))
        self._has_ended = False

    def blocks(self, samples: np.ndarray) -> Iterator[np.ndarray]:
        if self._has_ended:
            raise InputError("This stream has ended. Start another with `Separator.stream`.")
        if not (new := as_block(samples)).size:
            return
        if new.shape[1] != self._waiting.shape[1]:
            self._waiting = np.repeat(self._mix.mono(self._waiting)[:, None], new.shape[1], 1)
        self._waiting = np.concatenate([self._waiting, new])
        while len(self._waiting) >= self.block:
            block, self._waiting = self._waiting[: self.block], self._waiting[self.block :]
            yield self._passed_on(block)

    def rest(self) -> Iterator[np.ndarray]:
        """Ends the stream. It gives one last block, unless there was no sound or it had ended."""
        was_open, self._has_ended = not self._has_ended, True
        if was_open and self.taken + len(self._waiting):
            yield self._passed_on(self._waiting)

    def _passed_on(self, block: np.ndarray) -> np.ndarray:
        mono = self._mix.mono(block).astype(np.float32)
        offsets = self._offset.under(mono)
        self.taken += len(mono)
        self.offsets.append(offsets)
        return mono - offsets


class _RunningOffset:
    """The DC offset of the last few seconds, by the rule for files, as a line without steps."""

    def __init__(self, blocks_in_a_mean: int) -> None:
        self._size = blocks_in_a_mean
        self._means = collections.deque[float](
            maxlen=round(_OFFSET_SECONDS / levels.OFFSET_BLOCK_SECONDS)
        )
        self._latest: list[float] = []
        self._value = self._slope = 0.0

    def under(self, block: np.ndarray) -> np.ndarray:
        line = self._value + self._slope * np.arange(len(block)) / max(1, len(block))
        self._value += self._slope
        self._latest.append(float(block.sum(dtype=np.float64)) / max(1, len(block)))
        if len(self._latest) == self._size:
            self._means.append(sum(self._latest) / self._size)
            self._slope = (float(levels.offset_of(list(self._means))) - self._value) / self._size
            self._latest = []
        return line.astype(np.float32)


def resampling_delay(intake: Intake, model_rate: int) -> float:
    """The most seconds that the way to the model's rate and back holds up, found by trying."""
    total, rate, block = 0.0, intake.rate, intake.block
    for source, target in ((rate, model_rate), (model_rate, rate)) if rate != model_rate else ():
        resampler, silence = Resampler(source, target), np.zeros(block * source // rate, np.float32)
        given = np.cumsum([len(resampler.push(silence)) for _ in range(round(4 / _BLOCK_SECONDS))])
        taken = len(silence) * np.arange(1, len(given) + 1)
        total += float((taken / source - given / target).max()) + _BLOCK_SECONDS
    return total
