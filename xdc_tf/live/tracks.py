"""Separation while the sound is still arriving."""

from collections.abc import Iterable

import numpy as np

from xdc_tf.live.windows import SlidingWindows, Window
from xdc_tf.people.detection import bundled_talking
from xdc_tf.people.live_tracks import TrackKeeper
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import Speech
from xdc_tf.speaker_models.calibration import bundled_calibration
from xdc_tf.stages.decoder import Masking
from xdc_tf.stages.frames import Frames
from xdc_tf.stages.models import Models
from xdc_tf.stages.synthesis import Synthesiser
from xdc_tf.system.cores import single_threaded_blas


class Stream:
    """Takes blocks of any size, and gives the tracks as far as they are ready.

    Get one from `Separator.stream`. All that `push` and `flush` give, joined, has the input's
    length and adds up to it. It does not depend on the sizes of the blocks.

    Attributes:
        rate: Of the input and of the tracks.
        tracks: The number of rows in every result.
    """

    def __init__(self, models: Models, rate: int, tracks: int, latency: float) -> None:
        self._windows, self._keeper = SlidingWindows(models, rate, latency), TrackKeeper(tracks)
        self._intake, self._network = self._windows.intake, self._windows.network
        self.rate, self.tracks, self._given = self._intake.rate, tracks, 0
        self._synthesiser = Synthesiser(models.stft, self.rate, self._windows.sound)
        self._before: tuple[int, Frames] | None = None

    @property
    def seconds(self) -> float:
        """How much sound has been taken in."""
        return self._intake.taken / self.rate

    def push(self, samples: np.ndarray) -> np.ndarray:
        """float32 `[tracks, n]`, where n may be zero.

        Args:
            samples: `[samples]`, or `[samples, channels]` to be mixed down. Integers are read as
                PCM. A block that is refused leaves the stream as it was.
        """
        return self._tracks_of(self._windows.push(samples))

    def flush(self) -> np.ndarray:
        """Ends the stream, and gives the rest of the tracks."""
        return self._tracks_of(self._windows.flush())

    def _tracks_of(self, windows: Iterable[Window]) -> np.ndarray:
        ready = [np.zeros((self.tracks, 0), np.float32)]
        for window in windows:
            with single_threaded_blas():
                spectrum = window.frames.spectrum[window.given] * window.unit
                ready.append(self._synthesiser.push(spectrum, self._masks(window)[window.given]))
            if window.is_last:
                ready.append(self._synthesiser.finish(self._intake.taken))
        tracks, start = np.concatenate(ready, 1)[:, : self._intake.taken - self._given], self._given
        self._given += tracks.shape[1]
        return tracks + self._intake.offsets.read(start, self._given) / np.float32(self.tracks)

    def _masks(self, window: Window) -> np.ndarray:
        if window.scores is None:
            return self._network.masks(self._continuing(window))[0]
        # The bundled voice model alone serves, so that no download holds up the sound.
        speech = Speech.of([(window.scores, bundled_talking(window.scores))])
        segments = Segments(speech, bundled_calibration())
        assignment = self._keeper.step(segments, window.first_frame, window.given)
        return Masking(self._network.decoder, assignment)(window.frames)[0]

    def _continuing(self, window: Window) -> Frames:
        """With its outputs in the order of the window before, for a model with spare ones."""
        part = window.frames
        if self._before:
            shared = self._before[1][window.first_frame - self._before[0] :]
            part = part.of_outputs(self._network.order_after(shared, part[: len(shared)]))
        self._before = (window.first_frame, part)
        return part
