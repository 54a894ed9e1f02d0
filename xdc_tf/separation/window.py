"""The network on the last few seconds of a stream, step by step."""

import dataclasses
from collections.abc import Callable

import numpy as np

from xdc_tf.audio.levels import scale_for_model, unit_of
from xdc_tf.audio.spectra import unpadded_stft
from xdc_tf.people.hearing import cell_frames
from xdc_tf.people.listening import Heard, Listener
from xdc_tf.people.live import LiveCast
from xdc_tf.people.routing import Routing
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.decoder import Masking
from xdc_tf.separation.frames import Frames
from xdc_tf.separation.streams import Tape

_PAST_CELLS = 42  # Five seconds. The time that a step takes grows with this.
_LOUDNESS_KEPT = 0.99  # From one step to the next.


@dataclasses.dataclass(frozen=True)
class Window:
    """All that one step saw. Its spectrum is the sound's divided by `unit`."""

    first_frame: int
    frames: Frames
    heard: Heard
    unit: np.float32
    is_last: bool


class SlidingWindow:
    """
    Args:
        step_cells: How much is given out at each step.
        ahead_cells: How much the network sees beyond that.
        watch: Is shown each window of a model with two outputs.
    """

    def __init__(
        self,
        analysis: ChunkedAnalysis,
        listener: Listener,
        tracks: int,
        step_cells: int,
        ahead_cells: int,
        watch: Callable[[Window], None] | None = None,
    ) -> None:
        self._watch = watch
        self._analysis, self._listener, self._stft = analysis, listener, analysis.stft
        self._cell, self._tracks = cell_frames(self._stft.frame_rate), tracks
        self._step, self._ahead = step_cells * self._cell, ahead_cells * self._cell
        self._cast = LiveCast(tracks, self._stft.frame_rate)
        self._tape, self._samples, self._frames, self._has_ended = Tape([]), 0, 0, False
        self._given, self._loud, self._unit = 0, 0.0, np.float32(0)
        self._before: tuple[int, Frames] | None = None

    def add(self, samples: np.ndarray, last: bool) -> None:
        """At the model's rate."""
        self._tape.append(samples)
        self._samples, self._has_ended = self._samples + len(samples), last
        self._frames = (
            self._stft.frames_in(self._samples) if last else self._samples // self._stft.hop
        )

    @property
    def has_step(self) -> bool:
        return self._frames - self._given >= (1 if self._has_ended else self._step + self._ahead)

    def step(self) -> tuple[np.ndarray, np.ndarray]:
        """The next frames' spectrum `[frames, bins]`, and masks `[frames, tracks, bins]`."""
        start = max(0, self._given - _PAST_CELLS * self._cell)
        stop = min(self._frames, self._given + self._step + self._ahead)
        end = stop if self._has_ended and stop == self._frames else self._given + self._step
        given, self._given = slice(self._given - start, end - start), end
        waveform = self._tape.read(start * self._stft.hop - self._stft.lead, stop * self._stft.hop)
        unit = self._unit = max(self._unit, unit_of(np.abs(waveform).max()))
        spectrum = unpadded_stft(waveform / unit, self._stft)
        magnitude, _, loud = scale_for_model(np.abs(spectrum), self._stft, self._loud / float(unit))
        self._loud = max(loud * float(unit), _LOUDNESS_KEPT * self._loud)
        part = self._analysis.analyse(spectrum, magnitude, exact=False)
        if self._analysis.model.outputs == 2:
            heard = self._listener.hear(spectrum, magnitude, self._analysis.voice_masks(part))
            heard = dataclasses.replace(heard, energy=heard.energy * np.float64(unit) ** 2)
            if self._watch:
                self._watch(
                    Window(start, part, heard, unit, self._has_ended and end == self._frames)
                )
            cells = slice(given.start // self._cell, -(-given.stop // self._cell))
            routing = self._cast.route(heard, start // self._cell, cells)
        else:
            part = self._continuing(part, start)
            routing = Routing.keeping(range(self._tracks), self._tracks)
        masks, _ = Masking(self._analysis.decoder, routing)(part)
        return spectrum[given] * unit, masks[given]

    def _continuing(self, part: Frames, start: int) -> Frames:
        """With its outputs in the order of the window before, for a model with spare ones."""
        if self._before:
            shared = self._before[1][start - self._before[0] :]
            part = part.reordered(self._analysis.order_after(shared, part[: len(shared)]))
        self._before = (start, part)
        return part
