"""The engine of live tracks and live turns: the networks on the last few seconds, step by step."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.levels import scale_for_model, unit_of
from xdc_tf.audio.resampling import Resampler
from xdc_tf.audio.spectra import unpadded_stft
from xdc_tf.live.intake import Intake, resampling_delay
from xdc_tf.people.listening import FrameScores
from xdc_tf.people.speech import cell_frames
from xdc_tf.stages.frames import Frames
from xdc_tf.stages.models import Models
from xdc_tf.system.cores import single_threaded_blas
from xdc_tf.system.errors import InputError

LATENCY_SECONDS = 1.0
_LONGEST_LATENCY_SECONDS = 10.0
_STEP_SHARE = 0.45  # Of the latency. The rest is look-ahead, which helps more but costs more time.
_PAST_CELLS = 42  # Five seconds. The time that a step takes grows with this.
_LOUDNESS_KEPT = 0.99  # From one step to the next.


@dataclasses.dataclass(frozen=True)
class Window:
    """All that one step saw. Its spectrum is the sound's divided by `unit`.

    Attributes:
        given: Its frames that are given out now. The network has looked beyond them.
        scores: The voice model's; None for a model with more than two outputs.
    """

    first_frame: int
    given: slice
    frames: Frames
    scores: FrameScores | None
    unit: np.float32
    is_last: bool


class SlidingWindows:
    """
    Attributes:
        sound: All that has come in, without its offset, for one reader.
    """

    def __init__(self, models: Models, rate: int, latency: float) -> None:
        self.intake, self.sound = Intake(rate), Tape([])
        self.network, self._listener, self._stft = models.chunked(), models.listener(), models.stft
        self._cell = cell_frames(self._stft.frame_rate)
        cells = self._cells_within(latency)
        step = max(1, round(_STEP_SHARE * cells))
        self._step, self._ahead = step * self._cell, (cells - step) * self._cell
        self._to_model = Resampler(self.intake.rate, self._stft.sample_rate)
        self._tape, self._samples, self._given = Tape([]), 0, 0
        self._loud, self._unit = 0.0, np.float32(0)

    def push(self, samples: np.ndarray) -> Iterator[Window]:
        for block in self.intake.blocks(samples):
            self._add(block, last=False)
            frames = self._samples // self._stft.hop
            while frames - self._given >= self._step + self._ahead:
                yield self._window(frames, has_ended=False)

    def flush(self) -> Iterator[Window]:
        for block in self.intake.rest():
            self._add(block, last=True)
            while (frames := self._stft.frames_in(self._samples)) > self._given:
                yield self._window(frames, has_ended=True)

    def _cells_within(self, latency: float) -> int:
        stft, intake = self._stft, self.intake
        cell_seconds = self._cell / stft.frame_rate
        fixed = intake.block / intake.rate + stft.lead / stft.sample_rate
        fixed += resampling_delay(intake, stft.sample_rate)
        least = np.ceil(100 * (fixed + 2 * cell_seconds)) / 100
        if not least <= latency <= _LONGEST_LATENCY_SECONDS:
            raise InputError(
                f"latency must be from {least:g} to {_LONGEST_LATENCY_SECONDS:g} seconds at this "
                f"rate. Received: {latency}."
            )
        return int((latency - fixed) / cell_seconds + 1e-9)

    def _add(self, block: np.ndarray, last: bool) -> None:
        self.sound.append(block)
        resampled = self._to_model.push(block, last)
        self._tape.append(resampled)
        self._samples += len(resampled)

    def _window(self, frames: int, has_ended: bool) -> Window:
        stft, start = self._stft, max(0, self._given - _PAST_CELLS * self._cell)
        stop = min(frames, self._given + self._step + self._ahead)
        is_last = has_ended and stop == frames
        end = stop if is_last else self._given + self._step
        given, self._given = slice(self._given - start, end - start), end
        waveform = self._tape.read(start * stft.hop - stft.lead, stop * stft.hop)
        unit = self._unit = max(self._unit, unit_of(np.abs(waveform).max()))
        spectrum = unpadded_stft(waveform / unit, stft)
        magnitude, _, loud = scale_for_model(np.abs(spectrum), stft, self._loud / float(unit))
        self._loud = max(loud * float(unit), _LOUDNESS_KEPT * self._loud)
        with single_threaded_blas():
            part, scores = self.network.analyse(spectrum, magnitude, exact=False), None
            if self.network.model.outputs == 2:
                scores = self._listener.scores(spectrum, magnitude, self.network.voice_masks(part))
        return Window(start, given, part, scores, unit, is_last)
