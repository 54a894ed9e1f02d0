"""Runs a separator's network over a recording of any length, in overlapping chunks."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.levels import scale_for_model
from xdc_tf.audio.spectra import unpadded_stft
from xdc_tf.networks.network import RunnableModel
from xdc_tf.people.assignment import Assignment
from xdc_tf.stages.decoder import Masking, TemplateDecoder
from xdc_tf.stages.frames import Frames
from xdc_tf.stages.tracking import VoiceProfiles
from xdc_tf.system.cores import Workers, single_threaded_blas
from xdc_tf.system.pairing import best_order

_OVERLAP_SECONDS = 1.0
_MARK_SPANS = 16
_LOUDNESS_KEPT = 0.9  # From one chunk to the next.


@dataclasses.dataclass(frozen=True)
class _Chunk:
    spectrum: np.ndarray
    magnitude: np.ndarray
    peak: float
    loud: float


def chunk_spans(frames: int, longest: int, overlap: int) -> list[tuple[int, int]]:
    """As few spans as cover `frames`, of about equal length, each overlapping the next."""
    count = max(1, -(-(frames - overlap) // (longest - overlap)))
    edges = [round(index * (frames - overlap) / count) for index in range(count + 1)]
    return [(edges[index], edges[index + 1] + overlap) for index in range(count)]


class ChunkMarks:
    """How active each output was in a few spans of each chunk, when the people were decided.

    Which output is the first can hang on the last digits of a number. Every later pass, on any
    machine, therefore puts each chunk's outputs into the order that fits its mark.

    Attributes:
        values: float32 `[chunks, spans, outputs]`; None until one pass has ended.
    """

    def __init__(self, values: np.ndarray | None = None) -> None:
        self.values = values

    def kept_to(self, parts: Iterable[Frames], chunks: int) -> Iterator[Frames]:
        known, found = self.values, list[np.ndarray]()
        for number, part in enumerate(parts):
            spans = np.array_split(part.codes.sum(2), _MARK_SPANS)
            mark = np.array([span.sum(0) for span in spans], np.float32)
            if known is not None:
                distances = np.abs(known[number][:, :, None] - mark[:, None]).sum(0)
                part = part.of_outputs(best_order(-distances))
            else:
                found.append(mark)
                self.values = np.array(found) if len(found) == chunks else self.values
            yield part


class ChunkedNetwork:
    """From a waveform at the model's rate to the codes of all its frames."""

    def __init__(self, model: RunnableModel, chunk_seconds: float) -> None:
        self.model, self.stft = model, model.stft
        self.decoder = None if model.templates is None else TemplateDecoder(model.templates)
        self._longest = max(8, round(chunk_seconds * self.stft.frame_rate))
        self._overlap = min(round(_OVERLAP_SECONDS * self.stft.frame_rate), self._longest // 4)

    def spans(self, samples: int) -> list[tuple[int, int]]:
        return chunk_spans(self.stft.frames_in(samples), self._longest, self._overlap)

    def analyse(self, spectrum: np.ndarray, magnitude: np.ndarray, exact: bool) -> Frames:
        """One pass through the network."""
        codes, *background = self.model.run(magnitude, exact)
        if self.decoder is None or self.decoder.history_frames:
            return Frames(spectrum, magnitude, codes)
        if self.model.background_templates is not None:
            background.append(background[0] @ self.model.background_templates[..., 0])
        return Frames(spectrum, magnitude, codes, self.decoder.synthesise(codes), *background)

    def side_by_side(
        self, blocks: Iterable[np.ndarray], samples: int, workers: Workers, marks: ChunkMarks
    ) -> Iterator[Frames]:
        """Each chunk by itself. An output keeps its voice across a join, but not across a pause."""
        # A single chunk is what the SavedModel matches, and is over too soon to gain from rounding.
        analyse = functools.partial(self.analyse, exact=len(self.spans(samples)) == 1)
        parts = workers.map(
            lambda c: analyse(c.spectrum, c.magnitude), self._cut(blocks, samples, workers)
        )
        parts = self._continuing(parts) if marks.values is None else parts
        return self._joined(marks.kept_to(parts, len(self.spans(samples))), samples)

    def tracked(
        self, blocks: Iterable[np.ndarray], samples: int, marks: ChunkMarks
    ) -> Iterator[Frames]:
        """One chunk after another, each behind samples of the voices, which keep their outputs."""

        def parts() -> Iterator[Frames]:
            profiles, overlap = VoiceProfiles(self.stft.frame_rate), None
            for chunk in self._cut(blocks, samples, Workers(1)):
                with single_threaded_blas():
                    whole = self.analyse(chunk.spectrum, profiles.before(chunk.magnitude), True)
                    masks, _ = self.masks(whole)
                    order = profiles.follow(
                        chunk.magnitude, whole.codes, masks, chunk.peak, chunk.loud, overlap
                    )
                overlap = masks[-self._overlap :, order]
                yield whole[-len(chunk.spectrum) :].of_outputs(order)

        return self._joined(marks.kept_to(parts(), len(self.spans(samples))), samples)

    def streams(self, outputs: int) -> Assignment:
        """So many outputs and the model's background, if it has one, as tracks of their own."""
        voices = Assignment.unchanged(outputs)
        return voices if self.model.background_templates is None else voices.with_background()

    def masks(self, part: Frames) -> tuple[np.ndarray, np.ndarray]:
        """The outputs' masks and spectrograms, for frames that follow no others."""
        return Masking(self.decoder, Assignment.unchanged(self.model.outputs))(part)

    def stream_masks(self, part: Frames) -> np.ndarray:
        """As `masks`, but any background has a mask of its own, which is the last."""
        return Masking(self.decoder, self.streams(self.model.outputs))(part)[0]

    def voice_masks(self, part: Frames) -> np.ndarray:
        return self.stream_masks(part)[:, : self.model.outputs]

    def order_after(self, earlier: Frames, later: Frames) -> np.ndarray:
        """For each output of `earlier`, the one that holds its sound in the same frames again."""
        weights = np.abs(later.spectrum)[:, None]
        return best_order(
            np.einsum("nif,njf->ij", self.voice_masks(earlier) * weights, self.voice_masks(later))
        )

    def _cut(
        self, blocks: Iterable[np.ndarray], samples: int, workers: Workers
    ) -> Iterator[_Chunk]:
        tape, loud, hop = Tape(blocks), 0.0, self.stft.hop
        waveforms = (tape.read(a * hop - self.stft.lead, b * hop) for a, b in self.spans(samples))
        for spectrum in workers.map(lambda own: unpadded_stft(own, self.stft), waveforms):
            magnitude, peak, new_loud = scale_for_model(np.abs(spectrum), self.stft, loud)
            loud = max(new_loud, _LOUDNESS_KEPT * loud)
            yield _Chunk(spectrum, magnitude, peak, loud)

    def _continuing(self, parts: Iterable[Frames]) -> Iterator[Frames]:
        tail = None
        for part in parts:
            if tail:
                part = part.of_outputs(self.order_after(tail, part[: self._overlap]))
            tail = part[-self._overlap :]
            yield part

    def _joined(self, parts: Iterable[Frames], samples: int) -> Iterator[Frames]:
        """Cross-fades the chunks where they overlap."""
        overlap, count = self._overlap, len(self.spans(samples))
        tail: Frames | None = None
        fade_out = np.linspace(1, 0, overlap + 2, dtype=np.float32)[1:-1]
        for number, part in enumerate(parts, 1):
            if tail is not None:
                # The spectrum is the same in both.
                for old, new in zip(tail.arrays[1:], part.arrays[1:], strict=True):
                    new[:overlap] += (fade_out * (old - new[:overlap]).T).T
            tail = part[-overlap:]
            yield part if number == count else part[:-overlap]
