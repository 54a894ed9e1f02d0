"""Who speaks when, while the sound is still arriving."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from xdc_tf.audio.resampling import resample_softly
from xdc_tf.live.windows import SlidingWindows, Window
from xdc_tf.people import bandwidth
from xdc_tf.people.live_turns import TurnFinder
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import Speech
from xdc_tf.people.turns import Turn
from xdc_tf.stages.listening import RATE, Excerpt
from xdc_tf.stages.models import Models
from xdc_tf.system.cores import single_threaded_blas


class TurnStream:
    """Takes blocks of any size, and gives each turn once it has ended.

    Get one from `Separator.stream_turns`. People are `s1`, `s2` and so on, in order of first
    speech, and times count from the start of the stream.
    """

    def __init__(self, models: Models, rate: int, most: int | None, latency: float) -> None:
        self._windows, self._stft = SlidingWindows(models, rate, latency), models.stft
        self._detector, self._model = models.detector(), models.speaker_model()
        self._is_narrow = True
        self._finder = TurnFinder(self._stft.frame_rate, most)

    def push(self, samples: np.ndarray) -> list[Turn]:
        """As `Stream.push`, but it gives turns."""
        return self._turns_of(self._windows.push(samples))

    def flush(self) -> list[Turn]:
        """Ends the stream, and gives the turns that were still going on."""
        return self._turns_of(self._windows.flush())

    def _turns_of(self, windows: Iterable[Window]) -> list[Turn]:
        turns, intake = [], self._windows.intake
        for window in windows:
            with single_threaded_blas():
                spans = self._finder.step(
                    self._segments(window), window.first_frame, window.is_last
                )
            for person, *frames in spans:
                edges = self._stft.seconds_at(np.array(frames) - 0.5)
                start, end = np.floor(edges.clip(0, intake.taken / intake.rate) * 1000) / 1000
                turns.append(Turn(float(start), float(end), f"s{person + 1}", person))
        intake.offsets.read(intake.taken, intake.taken)  # Only tracks need them.
        return turns

    def _segments(self, window: Window) -> Segments:
        assert window.scores
        settled = self._finder.settled - window.first_frame
        heard = self._excerpt(window).heard(
            window.scores, self._detector, self._model, first_frame=settled
        )
        if self._finder.memory.is_empty:  # Later, a change of band would change every vector.
            self._is_narrow = bandwidth.is_narrow(heard.upper_levels)
        speech = Speech.of([(heard.scores, heard.talking)])
        energy = speech.energy.astype(float) * float(window.unit) ** 2  # On one scale for all.
        speech = dataclasses.replace(speech, energy=energy, is_narrow=self._is_narrow)
        return Segments(
            speech, self._model.calibration, heard.spans, heard.embeddings, is_live=True
        )

    def _excerpt(self, window: Window) -> Excerpt:
        stft, rate, part = self._stft, self._windows.intake.rate, window.frames
        edges = (window.first_frame, window.first_frame + len(part))
        sound = self._windows.sound.read(*(n * stft.hop * rate // stft.sample_rate for n in edges))
        masks = self._windows.network.stream_masks(part)
        return Excerpt(stft, part, masks, resample_softly(sound / window.unit, rate, RATE))
