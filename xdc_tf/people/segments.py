"""Segments: short stretches of one voice, each with the vector by which it is compared."""

from collections.abc import Iterator

import numpy as np

from xdc_tf.people.clusters import Clusters, unit_length
from xdc_tf.people.likeness import shared_likeness, voice_weight_here
from xdc_tf.people.linkage import Linkage
from xdc_tf.people.runs import totals_over
from xdc_tf.people.spans import segment_spans
from xdc_tf.people.speech import Speech
from xdc_tf.speaker_models.calibration import Calibration

_BLOCK_SEGMENTS = 200


class Segments:
    """A segment's vector is the voice model's and then, if one listened, a pretrained model's.

    Args:
        spans: By default they are cut from the speech. Those without speech are left out.
        embeddings: A pretrained model's unit vectors for them, if one listened.
        is_live: They will be compared with those of other windows, so their scales must not vary.

    Attributes:
        outputs, starts, stops: Where each segment is; the last two in frames.
        lengths, seconds: Its seconds of speech, and of clear speech.
        weights: From zero to one, growing with the time in which its voice is heard alone.
        pretrained: Its embedding, less what narrow sound has in common; of size zero without one.
        vectors: Unweighted, and lengthened by what noise will take from their cosines.
        scales: For each number of a vector, the root of its model's weight. A product of scaled
            vectors is the weighted likeness.
        activity: That of the speech.
        of_cell: `[cells, outputs]`, the segment of each; -1 outside them.
    """

    def __init__(
        self,
        speech: Speech,
        calibration: Calibration,
        spans: np.ndarray | None = None,
        embeddings: np.ndarray | None = None,
        is_live: bool = False,
    ) -> None:
        self.speech, self.activity, self.tuning = speech, speech.activity(), speech.tuning
        self.calibration, self.thresholds = calibration, calibration.for_band(speech.is_narrow)
        if spans is None:
            spans = segment_spans(speech.talking, speech.frame_rate, self.tuning)
        lengths = totals_over(speech.talking, *spans.T) / speech.frame_rate
        kept = lengths >= self.tuning.shortest_segment_seconds
        self.spans, self.lengths = spans[kept], lengths[kept]
        self.outputs, self.starts, self.stops = self.spans.T
        self.embeddings = None if embeddings is None else embeddings[kept]
        self.pretrained = np.zeros((len(self), 0), np.float32)
        if self.embeddings is not None:
            self.pretrained = self.embeddings.astype(np.float32)
            if speech.is_narrow and calibration.narrow_mean:
                common = np.array(calibration.narrow_mean, np.float32)
                self.pretrained = unit_length(self.pretrained - common)

        norms = np.sqrt(np.einsum("cos,cos->co", speech.vectors, speech.vectors, dtype=np.float32))
        usual = (norms * self.activity).sum() / (self.activity.sum() + 1e-9)
        self._usual_norm, shares = np.float32(usual + 1e-9), speech.energy_shares()
        # The voice model's vectors are short in a laugh, a breath or a pause within a turn.
        voiced = self.activity * (norms / self._usual_norm).clip(max=1)
        purity = voiced * shares**self.tuning.purity_power
        self.seconds = self._share_of(purity) * self.lengths
        self.weights = self.seconds / (self.seconds + self.tuning.noisy_seconds)
        self.voice_size = speech.vectors.shape[-1]
        self.vectors = self._vectors(purity)
        self.scales = self._scales(is_live)
        self.of_cell = np.full(self.activity.shape, -1)
        for row, (output, cells) in enumerate(self._cells()):
            self.of_cell[cells, output] = row

    def __len__(self) -> int:
        return len(self.starts)

    def clusters(self, rows: np.ndarray) -> Clusters:
        """Each of some segments as a cluster."""
        weights, seconds = self.weights[rows], self.seconds[rows]
        sums = self.vectors[rows] * self.scales * weights[:, None]
        return Clusters(sums, weights, seconds)

    def linkage(self) -> Linkage:
        """Clusters them all, in blocks of a few minutes."""
        blocks = (
            self.clusters(np.arange(first, min(len(self), first + _BLOCK_SEGMENTS)))
            for first in range(0, max(1, len(self)), _BLOCK_SEGMENTS)
        )
        shared = shared_likeness(self.vectors * self.scales, self.weights, self.tuning)
        return Linkage.of_blocks(blocks, self.thresholds, shared, self.tuning)

    def owners(self, cells: np.ndarray) -> np.ndarray:
        """From each cell's person `[cells, outputs]`, the one who has most of each segment."""
        counts = (np.bincount(cells[c, own], self.activity[c, own]) for own, c in self._cells())
        return np.array([own.argmax() for own in counts], int)

    def mean_of(self, rows: np.ndarray) -> np.ndarray:
        """The voice in some segments, unweighted."""
        return np.asarray(np.average(self.vectors[rows], 0, self.weights[rows]), np.float32)

    def voices(self, cells: np.ndarray, people: int) -> list[tuple[np.ndarray, float] | None]:
        """For each person who has a segment, their mean vector and the seconds behind it."""
        owners = self.owners(cells)
        theirs = (np.flatnonzero(owners == person) for person in range(people))
        return [
            (self.mean_of(rows), float(self.seconds[rows].sum())) if len(rows) else None
            for rows in theirs
        ]

    def likeness_of_cells(self, cells: slice, directions: np.ndarray) -> np.ndarray:
        """`[cells, outputs, people]`: the voice model hears the cell, the other its segment."""
        weighted = (directions * self.scales).astype(np.float32).T
        own = self.speech.vectors[cells] @ weighted[: self.voice_size] / self._usual_norm
        rows = self.of_cell[cells]
        if self.pretrained.size:
            own += (self.pretrained[rows] @ weighted[self.voice_size :]) * (rows >= 0)[..., None]
        return own

    def _scales(self, is_live: bool) -> np.ndarray:
        voice, pretrained = np.hsplit(self.vectors, [self.voice_size])
        weight = self.thresholds.voice_weight if pretrained.shape[1] else 1.0
        if pretrained.shape[1] and not is_live:
            weight = voice_weight_here(voice, pretrained, self.weights, weight)
        sizes = [self.voice_size, pretrained.shape[1]]
        return np.sqrt(np.repeat([weight, 1 - weight], sizes)).astype(np.float32)

    def _vectors(self, purity: np.ndarray) -> np.ndarray:
        own = np.zeros((len(self), self.voice_size), np.float32)
        for row, (output, cells) in enumerate(self._cells()):
            own[row] = purity[cells, output] @ self.speech.vectors[cells, output]
        expected_cosines = (
            self.lengths / (self.lengths + self.tuning.noisy_seconds)
        ) ** self.tuning.noise_power
        vectors = np.concatenate([unit_length(own), self.pretrained], 1)
        return (vectors / expected_cosines[:, None]).astype(np.float32)

    def _share_of(self, values: np.ndarray) -> np.ndarray:
        size = self.speech.cell_frames
        place = self.outputs, self.starts // size, -(-self.stops // size)
        return (totals_over(values, *place) / totals_over(self.activity, *place)).clip(1e-3)

    def _cells(self) -> Iterator[tuple[int, slice]]:
        size = self.speech.cell_frames
        for output, start, stop in zip(self.outputs, self.starts, self.stops, strict=True):
            yield output, slice(start // size, -(-stop // size))
