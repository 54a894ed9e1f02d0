"""Who speaks when, while the sound is still arriving."""

import collections
import dataclasses

import numpy as np

from xdc_tf.audio.resampling import resample
from xdc_tf.people import bandwidth
from xdc_tf.people.comparison import Comparison
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.listening import Listener
from xdc_tf.people.live_turns import TurnFinder
from xdc_tf.people.speech import likely_speech, segment_places
from xdc_tf.people.turns import Turn
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.decoder import Masking
from xdc_tf.separation.listening import Excerpt, embed_segments, upper_levels_of
from xdc_tf.separation.stream import Stream
from xdc_tf.separation.streams import Tape
from xdc_tf.separation.window import Window
from xdc_tf.speaker_models.protocol import SpeakerModel


class TurnStream:
    """Takes blocks of any size, and gives each turn once it has ended.

    Get one from `Separator.stream_turns`. People are `s1`, `s2` and so on, in order of first
    speech, and times count from the start of the stream.
    """

    def __init__(
        self,
        analysis: ChunkedAnalysis,
        listener: Listener,
        model: SpeakerModel,
        rate: int,
        most: int | None,
        latency: float,
    ) -> None:
        self._analysis, self._model, self._stft = analysis, model, analysis.stft
        self._sound = Tape([])
        self._stream = Stream(analysis, listener, rate, 1, latency, self._see, self._sound)
        self._finder = TurnFinder(self._stft.frame_rate, most)
        self._is_narrow, self._ready = True, collections.deque[Turn]()

    def push(self, samples: np.ndarray) -> list[Turn]:
        """As `Stream.push`, but it gives turns."""
        self._stream.push(samples)
        return self._taken()

    def flush(self) -> list[Turn]:
        """Ends the stream, and gives the turns that were still going on."""
        self._stream.flush()
        return self._taken()

    def _taken(self) -> list[Turn]:
        return [self._ready.popleft() for _ in range(len(self._ready))]

    def _see(self, window: Window) -> None:
        stft, excerpt, finder = self._stft, self._excerpt(window), self._finder
        likely = likely_speech(window.heard, stft.frame_rate)
        likely[: finder.settled - window.first_frame] = False
        places = segment_places(likely, stft.frame_rate)
        if not finder.knows_somebody:  # Later, a change of band would change every vector.
            self._is_narrow = bandwidth.is_narrow(upper_levels_of(stft, excerpt, places))
        hearing = dataclasses.replace(
            Hearing.of([window.heard], stft.frame_rate), is_narrow=self._is_narrow
        )
        if self._model.calibration.needs_embeddings:
            embeddings = embed_segments(self._model, stft, excerpt, places)
            hearing = dataclasses.replace(hearing, embeddings=embeddings)
        comparison = Comparison(hearing, self._model.calibration)
        for person, *frames in finder.step(comparison, window.first_frame, window.is_last):
            edges = stft.seconds_at(np.array(frames) - 0.5).clip(0, self._stream.seconds)
            start, end = (np.floor(edges * 1000) / 1000).tolist()
            self._ready.append(Turn(start, end, f"s{person + 1}", person))

    def _excerpt(self, window: Window) -> Excerpt:
        stft, rate, part = self._stft, self._stream.rate, window.frames
        edges = (window.first_frame, window.first_frame + len(part))
        sound = self._sound.read(*(own * stft.hop * rate // stft.sample_rate for own in edges))
        wanted = self._model.sample_rate if self._model.calibration.needs_embeddings else None
        wanted = wanted or bandwidth.RATE
        has_background = part.background_codes is not None
        masks, _ = Masking(self._analysis.decoder, background=has_background)(part)
        return Excerpt(0, part, masks, resample(sound / window.unit, rate, wanted), wanted)
