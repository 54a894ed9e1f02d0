"""Runs a model over a recording of any length, in overlapping chunks."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.stft import power, stft
from xdc_tf.models import SeparationModel
from xdc_tf.separation.levels import scale_for_model
from xdc_tf.separation.streams import Tape
from xdc_tf.separation.tracking import VoiceProfiles

_OVERLAP_SECONDS = 1.0


@dataclasses.dataclass(frozen=True)
class Frames:
    """Consecutive frames of a recording, with each speaker in the same place throughout."""

    spectrum: np.ndarray  # Complex [frames, bins].
    magnitude: np.ndarray  # [frames, bins], scaled as the model saw it.
    codes: np.ndarray  # [frames, speakers, size]; see `SeparationModel.analyse`.

    @classmethod
    def joined(cls, parts: Iterable["Frames"]) -> "Frames":
        fields = zip(*((p.spectrum, p.magnitude, p.codes) for p in parts), strict=True)
        return cls(*map(np.concatenate, fields))

    def last(self, count: int) -> "Frames":
        return Frames(self.spectrum[-count:], self.magnitude[-count:], self.codes[-count:])


def chunk_spans(frames: int, longest: int, overlap: int) -> list[tuple[int, int]]:
    """As few spans as cover `frames`, of about equal length, each overlapping the next."""
    count = max(1, -(-(frames - overlap) // (longest - overlap)))
    edges = [round(index * (frames - overlap) / count) for index in range(count + 1)]
    return [(edges[index], edges[index + 1] + overlap) for index in range(count)]


class ChunkedAnalysis:
    """Holds the traced functions, so keep one for many recordings."""

    def __init__(
        self, model: SeparationModel, settings: StftSettings, chunk_seconds: float
    ) -> None:
        self.model, self.stft = model, settings
        self._longest = max(8, round(chunk_seconds * settings.frame_rate))
        self._overlap = min(round(_OVERLAP_SECONDS * settings.frame_rate), self._longest // 4)

    def __call__(self, blocks: Iterable[np.ndarray], samples: int) -> Iterator[Frames]:
        """`blocks` are at the model's rate, and hold `samples` in all."""
        tape, profiles = Tape(blocks), VoiceProfiles(self.stft.frame_rate)
        spans = chunk_spans(self.stft.frames_in(samples), self._longest, self._overlap)
        overlap, context, hop = self._overlap, self.stft.context_frames, self.stft.hop
        fade = np.linspace(0, 1, overlap + 2, dtype=np.float32)[1:-1, None]
        loud, tail, tail_masks = np.float32(0), None, None
        for start, stop in spans:
            waveform = tape.read((start - context) * hop, stop * hop)
            spectrum, magnitude, peak, new_loud = (x.numpy() for x in self._view(waveform, loud))
            loud = max(new_loud, 0.9 * loud)
            codes, masks = (x.numpy() for x in self._analyse(profiles.before(magnitude)))
            if len(spans) > 1:
                order = profiles.follow(magnitude, codes, masks, peak, float(loud), tail_masks)
                codes, tail_masks = codes[-len(magnitude) :, order], masks[-overlap:, order]
            if tail:
                magnitude[:overlap] += (1 - fade) * (tail.magnitude - magnitude[:overlap])
                codes[:overlap] += (1 - fade[..., None]) * (tail.codes - codes[:overlap])
            tail = Frames(spectrum, magnitude, codes).last(overlap)
            end = len(magnitude) - overlap * (stop < spans[-1][1])
            yield Frames(spectrum[:end], magnitude[:end], codes[:end])

    def synthesise(self, frames: Frames) -> tuple[np.ndarray, np.ndarray]:
        """Masks, and the model's spectrograms, each `[frames, speakers, bins]`."""
        masks, spectrograms = self._synthesise(frames.codes, frames.magnitude)
        return masks.numpy(), spectrograms.numpy()

    @functools.cached_property
    def _synthesise(self) -> Callable[..., tuple[tf.Tensor, ...]]:
        def synthesise(codes: tf.Tensor, magnitude: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            masks, spectrograms = self.model.decode(codes[None], magnitude[None])
            return masks[0], spectrograms[0]

        return traced(synthesise, [None, None, None], [None, self.stft.bins])

    @functools.cached_property
    def _view(self) -> Callable[..., tuple[tf.Tensor, ...]]:
        def view(waveform: tf.Tensor, loud_before: tf.Tensor) -> tuple[tf.Tensor, ...]:
            frames = tf.size(waveform) // self.stft.hop
            spectrum = stft(waveform, self.stft)[self.stft.context_frames : frames]
            results = scale_for_model(tf.sqrt(power(spectrum))[None], self.stft, loud_before)
            return spectrum, *(result[0] for result in results)

        return traced(view, [None], [])

    @functools.cached_property
    def _analyse(self) -> Callable[..., tuple[tf.Tensor, ...]]:
        def analyse(magnitude: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            codes = self.model.analyse(magnitude[None])
            return codes[0], self.model.masks_from(codes)[0]

        return traced(analyse, [None, self.stft.bins])


def traced(
    function: Callable[..., object], *shapes: list[int | None]
) -> Callable[..., tuple[tf.Tensor, ...]]:
    """One graph for float32 arguments of any length."""
    signature = [tf.TensorSpec(shape, tf.float32) for shape in shapes]
    return tf.function(function, input_signature=signature, autograph=False)
