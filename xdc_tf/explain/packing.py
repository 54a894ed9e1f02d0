"""Makes a recording's sound and activations small enough for one page, piece by piece."""

import base64
import dataclasses
import io
import math
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import soundfile

from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.resampling import resample_stream
from xdc_tf.explain.material import Material, Stretch
from xdc_tf.explain.templates import template_pitches
from xdc_tf.explain.voices import voted_pitches

# With base64's third on top, these keep an hour's page under 50 MB.
_SOUND_BYTES = 13e6
_FEWEST_ACTIVATIONS, _MOST_ACTIVATIONS, _MORE_FOR_EACH_FRAME = 2.5e6, 8.5e6, 46

_LOSSLESS_BYTES_PER_SAMPLE = 1.5
_RATES = (8000, 16000, 24000)
_LEAST_BIT_RATE, _WIDEBAND_BIT_RATE, _MOST_BIT_RATE = 8000, 12000, 40000
_PIECE_SECONDS = 10  # A jump decodes a whole piece before it is heard.
_MARGIN_SECONDS = 0.25  # Coded on each side of a piece, since a codec needs time to settle.
_GAIN = 0.6  # The survey's scale puts the peak at 1.42 at most.
_LEAST_KEPT = 128  # Activations in a frame. With fewer, the weak bands would have none.
_FINE_STEPS, _COARSE_STEPS, _OCTAVES = 128, 16, 30  # Steps in an octave: right to 0.3% or 2%.
_FAINT = 1e-3  # Of a frame's peak. What lies below needs no explanation.


def deflated(values: np.ndarray) -> str:
    """Whole numbers below 65536, as all their low bytes and then all their high ones."""
    planes = values.astype("<u2").ravel().view(np.uint8).reshape(-1, 2).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()


def in_steps(values: np.ndarray, steps: int = _FINE_STEPS) -> tuple[np.ndarray, dict[str, float]]:
    """Non-negative values on a logarithmic scale, with 0 for zero, and how to read them back."""
    peak = float(values.max(initial=0)) or 1.0
    octaves = np.log2(values.astype(np.float64) / peak + 1e-300) + _OCTAVES
    scale = {"unit": peak * 2.0**-_OCTAVES, "stepsPerOctave": steps}
    return np.maximum(np.round(octaves * steps), 0), scale


@dataclasses.dataclass(frozen=True)
class SoundFormat:
    """`bit_rate` is that of Opus for each stream, or None for FLAC. Noise gets the least."""

    rate: int
    bit_rate: int | None

    @classmethod
    def fitting(cls, material: Material) -> "SoundFormat":
        survey, kinds = material.survey, [kind for kind, _ in material.sound_rows]
        duration = survey.seconds
        rate = next((rate for rate in _RATES if rate >= survey.rate), _RATES[-1])
        if len(kinds) * duration * rate * _LOSSLESS_BYTES_PER_SAMPLE <= _SOUND_BYTES:
            return cls(rate, None)
        seconds = (len(kinds) - kinds.count("noise")) * duration
        bit_rate = int(np.clip(8 * _SOUND_BYTES / seconds, _LEAST_BIT_RATE, _MOST_BIT_RATE))
        return cls(min(rate, _RATES[bit_rate >= _WIDEBAND_BIT_RATE]), bit_rate)

    def pieces(
        self, blocks: Iterable[np.ndarray], material: Material
    ) -> Iterator[tuple[dict[str, int], list[bytes]]]:
        """For each piece its place in samples, and a sound file for each row."""
        survey, size = material.survey, _PIECE_SECONDS * self.rate
        margin = round(_MARGIN_SECONDS * self.rate)
        resampled = resample_stream((block.T for block in blocks), survey.rate, self.rate)
        tape = Tape(resampled)
        bit_rates = [
            _LEAST_BIT_RATE if self.bit_rate and kind == "noise" else self.bit_rate
            for kind, _ in material.sound_rows
        ]
        for start in range(0, survey.samples_at(self.rate), size):
            length = min(size, survey.samples_at(self.rate) - start)
            piece = np.clip(_GAIN * tape.read(start - margin, start + length + margin), -1, 1)
            place = {"start": start, "length": length, "margin": margin}
            rows = np.ascontiguousarray(piece.T, np.float32)
            yield place, list(map(self._encoded, rows, bit_rates))
        for _ in resampled:  # The last frames may lie beyond the last sample.
            pass

    def _encoded(self, samples: np.ndarray, bit_rate: int | None) -> bytes:
        file = io.BytesIO()
        if bit_rate is None:
            soundfile.write(file, samples, self.rate, "PCM_16", format="FLAC")
            return file.getvalue()
        import av  # Slow to import. libsndfile's Opus cannot be told to hurry.

        options = {"compression_level": "2", "frame_duration": "60", "vbr": "constrained"}
        # Not Ogg, which Safari reads only from 18.4 on.
        with av.open(file, "w", "webm") as container:
            stream = container.add_stream("libopus", self.rate, options, layout="mono")
            stream.codec_context.bit_rate, stream.codec_context.format = bit_rate, "flt"
            frame = av.AudioFrame.from_ndarray(samples[None], "flt", "mono")
            frame.sample_rate, frame.pts = self.rate, 0
            container.mux([*stream.encode(frame), *stream.encode(None)])
        return file.getvalue()


class ActivationPacker:
    """Keeps the activations that matter most, of every frame or of every few.

    Attributes:
        streams: In each stretch.
        stride: Every so many frames, one is kept.
        kept: So many of its activations, over all streams; None if all are.
    """

    def __init__(self, material: Material) -> None:
        templates, frames = material.templates, material.frames
        affordable = min(_MOST_ACTIVATIONS, _FEWEST_ACTIVATIONS + _MORE_FOR_EACH_FRAME * frames)
        # Templates that last several frames need the activations of them all.
        is_long = templates.shape[2] > 1
        self.stride = 1 if is_long else math.ceil(_LEAST_KEPT * frames / affordable)
        kept = max(1, int(affordable * self.stride / frames))
        self.streams = material.streams + material.can_add_background
        self.kept = kept if kept < self.streams * len(templates) else None
        self._steps = _FINE_STEPS if kept > 4 * _LEAST_KEPT else _COARSE_STEPS
        self._templates, self._pitches = templates, template_pitches(material)
        spectra = templates.sum(2)
        self._weighting = (np.square(spectra) / (spectra.sum(1, keepdims=True) + 1e-30)).T
        self._position = 0

    def pack(self, stretch: Stretch) -> tuple[dict[str, Any], str]:
        """The stretch's place and scale, and its counts, template numbers, levels and pitches."""
        start, frames = self._position, len(stretch.activations)
        self._position += frames
        stored = slice(-start % self.stride, None, self.stride)
        activations = stretch.activations[stored]
        rows = activations.reshape(len(activations), math.prod(activations.shape[1:]))
        if self.kept:
            rows = rows * self._most_telling(activations, stretch.spectrograms[stored])
        frame_of, keys = np.nonzero(rows)
        levels, scale = in_steps(rows[frame_of, keys], self._steps)
        is_first = np.diff(frame_of, prepend=-1) > 0
        gaps = np.where(is_first, keys, np.diff(keys, prepend=0))
        hertz = voted_pitches(
            stretch.activations.transpose(1, 2, 0), self._templates, self._pitches
        )
        counts = np.bincount(frame_of, minlength=len(rows))
        content = np.concatenate([counts, gaps, levels, np.nan_to_num(hertz).round().ravel()])
        return {"start": start, "frames": frames, **scale}, deflated(content)

    def _most_telling(self, activations: np.ndarray, spectrograms: np.ndarray) -> np.ndarray:
        """Boolean `[frames, streams * templates]`, by each one's share of the bins under it."""
        assert self.kept
        total = spectrograms.sum(1)
        reach = 1 / (total + _FAINT * total.max(1, keepdims=True) + 1e-30) @ self._weighting
        shares = (activations * reach[:, None]).reshape(
            len(reach), math.prod(activations.shape[1:])
        )
        return shares > np.partition(shares, -self.kept - 1, 1)[:, -self.kept - 1, None]
