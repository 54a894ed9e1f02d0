"""Separation while the sound is still arriving."""

import collections
import math
from collections.abc import Callable

import numpy as np

from xdc_tf.audio import levels
from xdc_tf.audio.recording import ArrayRecording
from xdc_tf.audio.resampling import Resampler
from xdc_tf.people.hearing import cell_frames
from xdc_tf.people.listening import Listener
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.rendering import Renderer
from xdc_tf.separation.streams import Tape
from xdc_tf.separation.window import SlidingWindow, Window
from xdc_tf.system.cores import single_threaded_blas
from xdc_tf.system.errors import InputError

LATENCY_SECONDS = 1.0
_LONGEST_LATENCY_SECONDS = 10.0
_BLOCK_SECONDS = 0.008  # The input is taken in blocks of this size, whatever size it comes in.
_OFFSET_SECONDS = 4.0
_STEP_SHARE = 0.45  # Of the latency. The rest is look-ahead, which helps more but costs more time.


class Stream:
    """Takes blocks of any size, and gives the tracks as far as they are ready.

    Get one from `Separator.stream`. All that `push` and `flush` give, joined, has the input's
    length and adds up to it. It does not depend on the sizes of the blocks.

    Attributes:
        rate: Of the input and of the tracks.
        tracks: The number of rows in every result.
    """

    def __init__(
        self,
        analysis: ChunkedAnalysis,
        listener: Listener,
        rate: int,
        tracks: int,
        latency: float,
        watch: Callable[[Window], None] | None = None,
        copy: Tape | None = None,
    ) -> None:
        self.rate, self.tracks = ArrayRecording(np.zeros(1), rate).rate, tracks
        stft = analysis.stft
        self._block = math.ceil(_BLOCK_SECONDS * self.rate)
        cell_seconds = cell_frames(stft.frame_rate) / stft.frame_rate
        fixed = self._block / self.rate + stft.lead / stft.sample_rate
        fixed += _resampling_delay(self.rate, stft.sample_rate, self._block)
        least = math.ceil(100 * (fixed + 2 * cell_seconds)) / 100
        if not least <= latency <= _LONGEST_LATENCY_SECONDS:
            raise InputError(
                f"latency must be from {least:g} to {_LONGEST_LATENCY_SECONDS:g} seconds at this "
                f"rate. Received: {latency}."
            )
        cells = int((latency - fixed) / cell_seconds + 1e-9)
        step = max(1, round(_STEP_SHARE * cells))
        self._window = SlidingWindow(analysis, listener, tracks, step, cells - step, watch)
        self._to_model = Resampler(self.rate, stft.sample_rate)
        self._original, self._copy = Tape([]), copy
        self._renderer = Renderer(stft, self.rate, self._original)
        self._offset = _RunningOffset(round(levels.OFFSET_BLOCK_SECONDS / _BLOCK_SECONDS))
        self._offsets = Tape([])
        self._waiting = np.zeros(0, np.float32)
        self._taken = self._given = 0
        self._has_ended = False

    @property
    def seconds(self) -> float:
        """How much sound has been taken in."""
        return self._taken / self.rate

    def push(self, samples: np.ndarray) -> np.ndarray:
        """float32 `[tracks, n]`, where n may be zero.

        Args:
            samples: `[samples]`, or `[samples, channels]` to be mixed down. Integers are read as
                PCM. A block that is refused leaves the stream as it was.
        """
        if self._has_ended:
            raise InputError("This stream has ended. Start another with `Separator.stream`.")
        self._waiting = np.concatenate([self._waiting, self._mono(samples)])
        whole = len(self._waiting) // self._block * self._block
        blocks, self._waiting = self._waiting[:whole], self._waiting[whole:].copy()
        ready = [
            tracks for block in blocks.reshape(-1, self._block) for tracks in self._take(block)
        ]
        return self._restored(ready)

    def flush(self) -> np.ndarray:
        """Ends the stream, and gives the rest of the tracks."""
        was_open, self._has_ended = not self._has_ended, True
        if not (was_open and self._taken + len(self._waiting)):
            return self._restored([])
        return self._restored([*self._take(self._waiting), self._renderer.finish(self._taken)])

    def _mono(self, samples: np.ndarray) -> np.ndarray:
        recording = ArrayRecording.of_block(samples, self.rate)
        return np.zeros(0, np.float32) if recording is None else recording.read()

    def _take(self, block: np.ndarray) -> list[np.ndarray]:
        self._taken += len(block)
        offsets = self._offset.under(block)
        self._offsets.append(offsets)
        for tape in filter(None, (self._original, self._copy)):
            tape.append(block - offsets)
        self._window.add(self._to_model.push(block - offsets, self._has_ended), self._has_ended)
        ready = []
        while self._window.has_step:
            with single_threaded_blas():
                ready.append(self._renderer.push(*self._window.step()))
        return ready

    def _restored(self, ready: list[np.ndarray]) -> np.ndarray:
        tracks = np.concatenate([np.zeros((self.tracks, 0), np.float32), *ready], 1)
        tracks, start = tracks[:, : self._taken - self._given], self._given
        self._given += tracks.shape[1]
        return tracks + self._offsets.read(start, self._given) / np.float32(self.tracks)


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


def _resampling_delay(rate: int, model_rate: int, block: int) -> float:
    """The most seconds that the way to the model's rate and back holds up, found by trying."""
    total = 0.0
    for source, target in ((rate, model_rate), (model_rate, rate)) if rate != model_rate else ():
        resampler, silence = Resampler(source, target), np.zeros(block * source // rate, np.float32)
        given = np.cumsum([len(resampler.push(silence)) for _ in range(round(4 / _BLOCK_SECONDS))])
        taken = len(silence) * np.arange(1, len(given) + 1)
        total += float((taken / source - given / target).max()) + _BLOCK_SECONDS
    return total
