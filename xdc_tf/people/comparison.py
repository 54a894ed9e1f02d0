"""The vectors by which a recording's segments and cells are compared with people."""

from collections.abc import Iterator

import numpy as np

from xdc_tf.people.clusters import Clusters
from xdc_tf.people.groups import unit_length
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.likeness import shared_likeness
from xdc_tf.people.linkage import Linkage
from xdc_tf.people.runs import totals_over
from xdc_tf.people.speech import segment_places
from xdc_tf.speaker_models.calibration import Calibration
from xdc_tf.system.caching import cached_property

# A segment's embedding is its speaker's direction plus noise. At this length, both are equal.
_NOISY_SECONDS = 0.6
_LEAST_SECONDS = 0.2
_NOISE_POWER = 0.75
_OVERLAP_ALLOWANCE, _MOST_ALLOWANCE = 15.0, 4.0
_MURMUR_DB, _MURMUR_WORTH = -28.0, 0.05
_BLOCK_SEGMENTS = 200


class Comparison:
    """A vector is the voice model's and then, if one listened, a pretrained model's.

    Each part is scaled by the root of its weight, so that a product is the weighted likeness.

    Attributes:
        outputs, starts, stops: Where each segment is; the last two in frames.
        lengths: Its seconds of speech.
        pretrained: Its embedding, less what narrow sound has in common.
        scales: Those roots, for each number of a vector.
    """

    def __init__(self, hearing: Hearing, calibration: Calibration) -> None:
        self.hearing, embeddings = hearing, hearing.embeddings
        self.thresholds = calibration.for_band(hearing.is_narrow)
        if embeddings is None:
            places = segment_places(hearing.talking, hearing.frame_rate)
            pretrained = np.zeros((len(places), 0), np.float32)
        else:
            places, pretrained = embeddings.places, embeddings.vectors.astype(np.float32)
            if hearing.is_narrow and calibration.narrow_mean:
                pretrained = unit_length(pretrained - np.array(calibration.narrow_mean, np.float32))
        lengths = totals_over(hearing.talking, *places.T) / hearing.frame_rate
        kept = lengths >= _LEAST_SECONDS
        self.outputs, self.starts, self.stops = places[kept].T
        self.lengths, self.pretrained = lengths[kept], pretrained[kept]
        weight = 1.0 if embeddings is None else self.thresholds.voice_weight
        self.voice_size = hearing.vectors.shape[-1]
        self.scales = np.sqrt(
            np.repeat([weight, 1 - weight], [self.voice_size, pretrained.shape[1]])
        ).astype(np.float32)

    @property
    def count(self) -> int:
        return len(self.starts)

    def blocks(self) -> Iterator[Clusters]:
        """Each segment as a cluster, in one or more blocks of a few minutes."""
        for first in range(0, max(1, self.count), _BLOCK_SEGMENTS):
            yield self.clusters(np.arange(first, min(self.count, first + _BLOCK_SEGMENTS)))

    def clusters(self, rows: np.ndarray) -> Clusters:
        """Each of some segments as a cluster."""
        starts, stops, outputs = self.starts[rows], self.stops[rows], self.outputs[rows]
        shared = np.minimum.outer(stops, stops) - np.maximum.outer(starts, starts)
        at_once = shared.clip(0) * (outputs[:, None] != outputs) / self.hearing.frame_rate
        vectors = self.vectors[rows] * self.scales
        return Clusters.of_segments(vectors, self.weights[rows], self.seconds[rows], at_once)

    def linkage(self) -> Linkage:
        shared = shared_likeness(self.vectors * self.scales, self.weights)
        return Linkage.of_blocks(self.blocks(), self.thresholds, shared)

    @cached_property
    def vectors(self) -> np.ndarray:
        """Of the segments, unweighted; lengthened by what noise will take from their cosines."""
        hearing, own = self.hearing, np.zeros((self.count, self.voice_size), np.float32)
        for row, (output, cells) in enumerate(self._cells()):
            own[row] = hearing.purity[cells, output] @ hearing.vectors[cells, output]
        expected_cosines = (self.lengths / (self.lengths + _NOISY_SECONDS)) ** _NOISE_POWER
        vectors = np.concatenate([unit_length(own), self.pretrained], 1)
        return (vectors / expected_cosines[:, None]).astype(np.float32)

    @cached_property
    def seconds(self) -> np.ndarray:
        """Of clear speech in each segment.

        Where people overlap much, somebody may never be heard alone, so less clarity will do.
        """
        allowance = min(1 + _OVERLAP_ALLOWANCE * self.hearing.overlap_share, _MOST_ALLOWANCE)
        clear = (allowance * self._share_of(self.hearing.clarity)).clip(max=1) * self.lengths
        return clear * np.where(self._is_murmur, _MURMUR_WORTH, 1)

    @property
    def _is_murmur(self) -> np.ndarray:
        """Faint, and at no moment sure speech: mostly a rustle or a far voice, which is nobody."""
        hearing, places = self.hearing, (self.outputs, self.starts, self.stops)
        if hearing.is_sure is None:
            return np.zeros(self.count, bool)
        levels = totals_over(hearing.energy, *places) / (self.stops - self.starts)
        is_faint = levels < hearing.loud * 10 ** (_MURMUR_DB / 10)
        return is_faint & (totals_over(hearing.is_sure, *places) == 0)

    @cached_property
    def weights(self) -> np.ndarray:
        pure = self._share_of(self.hearing.purity) * self.lengths
        return pure / (pure + _NOISY_SECONDS)

    def owners_of_segments(self, owners: np.ndarray) -> np.ndarray:
        """From each cell's person `[cells, outputs]`, the one who has most of each segment."""
        activity = self.hearing.activity
        counts = (np.bincount(owners[c, own], activity[c, own]) for own, c in self._cells())
        return np.array([own.argmax() for own in counts], int)

    def mean_of(self, rows: np.ndarray) -> np.ndarray:
        """The voice in some segments, unweighted."""
        return np.asarray(np.average(self.vectors[rows], 0, self.weights[rows]), np.float32)

    def likeness_of_cells(self, cells: slice, directions: np.ndarray) -> np.ndarray:
        """`[cells, outputs, people]`: the voice model hears the cell, the other its segment."""
        weighted = (directions * self.scales).astype(np.float32).T
        own = self.hearing.vectors[cells] @ weighted[: self.voice_size] / self._usual_length
        rows = self.segment_of_cell[cells]
        if self.pretrained.size:
            own += (self.pretrained[rows] @ weighted[self.voice_size :]) * (rows >= 0)[..., None]
        return own

    @cached_property
    def _usual_length(self) -> np.float32:
        vectors, activity = self.hearing.vectors, self.hearing.activity
        lengths = np.sqrt(np.einsum("cos,cos->co", vectors, vectors, dtype=np.float32))
        return np.float32((lengths * activity).sum() / (activity.sum() + 1e-9) + 1e-9)

    @cached_property
    def segment_of_cell(self) -> np.ndarray:
        """`[cells, outputs]`; -1 outside the segments."""
        rows = np.full(self.hearing.activity.shape, -1)
        for row, (output, cells) in enumerate(self._cells()):
            rows[cells, output] = row
        return rows

    def _share_of(self, values: np.ndarray) -> np.ndarray:
        size = self.hearing.cell_frames
        place = self.outputs, self.starts // size, -(-self.stops // size)
        return (totals_over(values, *place) / totals_over(self.hearing.activity, *place)).clip(1e-3)

    def _cells(self) -> Iterator[tuple[int, slice]]:
        size = self.hearing.cell_frames
        for output, start, stop in zip(self.outputs, self.starts, self.stops, strict=True):
            yield output, slice(start // size, -(-stop // size))
