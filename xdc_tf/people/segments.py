"""Segments: short stretches of one voice, each with the vector by which it is compared."""

import itertools
from collections.abc import Iterator

import numpy as np

from xdc_tf.people.clusters import Clusters, unit_length
from xdc_tf.people.likeness import shared_likeness
from xdc_tf.people.linkage import Linkage
from xdc_tf.people.runs import bridged, runs_in, totals_over
from xdc_tf.people.speech import Speech
from xdc_tf.speaker_models.calibration import Calibration

_LONGEST_PAUSE_SECONDS, _SHORTEST_SECONDS, _LONGEST_SECONDS = 0.2, 0.25, 1.6
# A segment's embedding is its speaker's direction plus noise. At this length, both are equal.
_NOISY_SECONDS = 0.6
_LEAST_SECONDS = 0.2
_NOISE_POWER = 0.75
# Separation blurs a voice, so a cell counts less where the other output is loud too: by these
# powers of its share of the energy, towards clear speech and towards its segment's vector.
_CLARITY_POWER, _PURITY_POWER = 3, 5
# Where people overlap much, somebody may never be heard alone, so less clarity will do.
_OVERLAP_ALLOWANCE, _MOST_ALLOWANCE = 15.0, 4.0
# Faint, and at no moment sure speech: mostly a rustle or a far voice, which is nobody.
_FAINT_DB, _FAINT_WORTH = -28.0, 0.05
_BLOCK_SEGMENTS = 200


def segment_places(is_speech: np.ndarray, frame_rate: float) -> np.ndarray:
    """`[segments, 3]`: the output, the first frame and the one after the last.

    A segment is short and has no long pause, so that most likely one person speaks in it.
    """
    places = []
    for output, own in enumerate(is_speech.T):
        for start, stop in bridged(runs_in(own), _LONGEST_PAUSE_SECONDS * frame_rate).tolist():
            count = int(np.ceil((stop - start) / (_LONGEST_SECONDS * frame_rate)))
            edges = [start + (stop - start) * piece // count for piece in range(count + 1)]
            places += [
                (output, first, last)
                for first, last in itertools.pairwise(edges)
                if own[first:last].sum() >= _SHORTEST_SECONDS * frame_rate
            ]
    return np.array(sorted(places, key=lambda place: place[1]), int).reshape(-1, 3)


class Segments:
    """A segment's vector is the voice model's and then, if one listened, a pretrained model's.

    Args:
        places, embeddings: The segments that a pretrained model heard, and its unit vectors.

    Attributes:
        outputs, starts, stops: Where each segment is; the last two in frames.
        lengths, seconds: Its seconds of speech, and of clear speech.
        weights: From zero to one, growing with the time in which its voice is heard alone.
        embeddings: Its embedding as it was given, or None.
        pretrained: The same, less what narrow sound has in common; of size zero without one.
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
        places: np.ndarray | None = None,
        embeddings: np.ndarray | None = None,
    ) -> None:
        self.speech, self.activity = speech, speech.activity()
        self.thresholds = calibration.for_band(speech.is_narrow)
        if places is None or embeddings is None:
            places = segment_places(speech.talking, speech.frame_rate)
        lengths = totals_over(speech.talking, *places.T) / speech.frame_rate
        kept = lengths >= _LEAST_SECONDS
        (self.outputs, self.starts, self.stops), self.lengths = places[kept].T, lengths[kept]
        self.embeddings = None if embeddings is None else embeddings[kept]
        self.pretrained, voice_weight = np.zeros((len(self), 0), np.float32), 1.0
        if self.embeddings is not None:
            self.pretrained = self.embeddings.astype(np.float32)
            voice_weight = self.thresholds.voice_weight
            if speech.is_narrow and calibration.narrow_mean:
                common = np.array(calibration.narrow_mean, np.float32)
                self.pretrained = unit_length(self.pretrained - common)
        self.voice_size = speech.vectors.shape[-1]
        sizes = [self.voice_size, self.pretrained.shape[1]]
        self.scales = np.sqrt(np.repeat([voice_weight, 1 - voice_weight], sizes)).astype(np.float32)

        shares = speech.energy_shares()
        purity = self.activity * shares**_PURITY_POWER
        pure_seconds = self._share_of(purity) * self.lengths
        self.weights = pure_seconds / (pure_seconds + _NOISY_SECONDS)
        self.seconds = self._clear_seconds(self.activity * shares**_CLARITY_POWER)
        self.vectors = self._vectors(purity)
        self.of_cell = np.full(self.activity.shape, -1)
        for row, (output, cells) in enumerate(self._cells()):
            self.of_cell[cells, output] = row
        norms = np.sqrt(np.einsum("cos,cos->co", speech.vectors, speech.vectors, dtype=np.float32))
        usual = (norms * self.activity).sum() / (self.activity.sum() + 1e-9)
        self._usual_norm = np.float32(usual + 1e-9)

    def __len__(self) -> int:
        return len(self.starts)

    def clusters(self, rows: np.ndarray) -> Clusters:
        """Each of some segments as a cluster."""
        starts, stops, outputs = self.starts[rows], self.stops[rows], self.outputs[rows]
        shared = np.minimum.outer(stops, stops) - np.maximum.outer(starts, starts)
        at_once = shared.clip(0) * (outputs[:, None] != outputs) / self.speech.frame_rate
        vectors = self.vectors[rows] * self.scales
        return Clusters.of_segments(vectors, self.weights[rows], self.seconds[rows], at_once)

    def linkage(self) -> Linkage:
        """Clusters them all, in blocks of a few minutes."""
        blocks = (
            self.clusters(np.arange(first, min(len(self), first + _BLOCK_SEGMENTS)))
            for first in range(0, max(1, len(self)), _BLOCK_SEGMENTS)
        )
        shared = shared_likeness(self.vectors * self.scales, self.weights)
        return Linkage.of_blocks(blocks, self.thresholds, shared)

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

    def _vectors(self, purity: np.ndarray) -> np.ndarray:
        own = np.zeros((len(self), self.voice_size), np.float32)
        for row, (output, cells) in enumerate(self._cells()):
            own[row] = purity[cells, output] @ self.speech.vectors[cells, output]
        expected_cosines = (self.lengths / (self.lengths + _NOISY_SECONDS)) ** _NOISE_POWER
        vectors = np.concatenate([unit_length(own), self.pretrained], 1)
        return (vectors / expected_cosines[:, None]).astype(np.float32)

    def _clear_seconds(self, clarity: np.ndarray) -> np.ndarray:
        speech, places = self.speech, (self.outputs, self.starts, self.stops)
        allowance = min(1 + _OVERLAP_ALLOWANCE * speech.overlap_share, _MOST_ALLOWANCE)
        clear = (allowance * self._share_of(clarity)).clip(max=1) * self.lengths
        levels = totals_over(speech.energy, *places) / (self.stops - self.starts)
        is_faint = levels < speech.loud * 10 ** (_FAINT_DB / 10)
        is_never_sure = totals_over(speech.is_sure, *places) == 0
        return clear * np.where(is_faint & is_never_sure, _FAINT_WORTH, 1)

    def _share_of(self, values: np.ndarray) -> np.ndarray:
        size = self.speech.cell_frames
        place = self.outputs, self.starts // size, -(-self.stops // size)
        return (totals_over(values, *place) / totals_over(self.activity, *place)).clip(1e-3)

    def _cells(self) -> Iterator[tuple[int, slice]]:
        size = self.speech.cell_frames
        for output, start, stop in zip(self.outputs, self.starts, self.stops, strict=True):
            yield output, slice(start // size, -(-stop // size))
