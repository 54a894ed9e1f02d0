"""How alike two clusters are: the one measure by which people are counted."""

import numpy as np

from xdc_tf.people.clusters import Clusters

_PRIOR_PAIRS = 15.0  # Until a cluster has as many pairs of segments, it is mostly taken as usual.
_COHERENCE_POWER = 0.25
_STEADY_COHERENCE, _STEADY_SLOPE, _MOST_FOR_STEADY = 0.9, 3.0, 0.24
_STEADY_SECONDS, _STEADY_SHARE = 6.0, 0.1
_SHORT_SECONDS, _SHORT_BONUS = 2.0, 0.3
_SMALL_RATIO, _SMALL_BONUS = 0.3, 0.1
# For each second of talking at once; capped, as one voice is sometimes split over both outputs.
_OVERLAP_PENALTY, _MOST_FOR_OVERLAP = 0.12, 0.25
# Beyond this much clear speech, a cluster must be larger to be trusted. Otherwise a cough that
# recurs for an hour would add up to a person. The other two are for each further second.
_USUAL_TOTAL_SECONDS, _MORE_SHORT_SECONDS, _MORE_PRIOR_SEGMENTS = 150.0, 0.013, 0.2
_SAMPLED_SEGMENTS = 400
_STRANGERS_QUANTILE, _MOST_SHARED, _SHARED_WEIGHT = 0.05, 0.2, 0.5


def shared_likeness(vectors: np.ndarray, weights: np.ndarray) -> float:
    """What one room or line adds to all likenesses, as the least alike segments show it.

    It is capped, since those may all be one person's.
    """
    if len(vectors) < 2:
        return 0.0
    rows = np.unique(np.linspace(0, len(vectors) - 1, _SAMPLED_SEGMENTS).astype(int))
    pairs = np.triu_indices(len(rows), 1)
    likeness = (vectors[rows] @ vectors[rows].T)[pairs]
    order = np.argsort(likeness)
    running = np.cumsum(np.outer(weights[rows], weights[rows])[pairs][order])
    lowest = likeness[order[np.searchsorted(running, _STRANGERS_QUANTILE * running[-1])]]
    return _SHARED_WEIGHT * min(float(lowest), _MOST_SHARED)


class LikenessTable:
    """The sums of some clusters while they merge.

    Args:
        usual_coherence: A cluster's coherence is the mean cosine between its own segments.
    """

    def __init__(self, clusters: Clusters, usual_coherence: float) -> None:
        self._products, self._at_once = clusters.sums @ clusters.sums.T, clusters.at_once.copy()
        self._weights, self._squares = clusters.weights.copy(), clusters.squares.copy()
        self.seconds, self._usual = clusters.seconds.copy(), usual_coherence
        self._total = self.seconds.sum()
        excess = max(0.0, self._total - _USUAL_TOTAL_SECONDS)
        self._short = _SHORT_SECONDS + _MORE_SHORT_SECONDS * excess
        self._prior_pairs = _PRIOR_PAIRS + (_MORE_PRIOR_SEGMENTS * excess) ** 2

    def merge(self, kept: int, gone: int) -> None:
        for rows in (self._products, self._at_once, self._weights, self._squares, self.seconds):
            rows[kept] += rows[gone]
        for matrix in (self._products, self._at_once):
            matrix[:, kept] += matrix[:, gone]
        self.seconds[gone] = 0

    def likeness(self, rows: np.ndarray | int) -> np.ndarray:
        """Of these clusters to every one: the mean cosine between their segments, corrected."""
        shorter = np.minimum(self.seconds[rows, None], self.seconds)
        overlap = _OVERLAP_PENALTY * self._at_once[rows] / (shorter + self._short)
        likeness = self._against_coherence(rows, shorter) - overlap.clip(max=_MOST_FOR_OVERLAP)
        return np.where(shorter > 0, likeness + self._smallness(rows, shorter), -np.inf)

    def _against_coherence(self, rows: np.ndarray | int, shorter: np.ndarray) -> np.ndarray:
        """The halves of a lively voice are less alike than two very steady voices may be."""
        pairs = np.square(self._weights) - self._squares[:, 1]
        products = self._products.diagonal() - self._squares[:, 0]
        coherence = (products + self._prior_pairs * self._usual) / (pairs + self._prior_pairs)
        tightness = (coherence / self._usual).clip(0.1) ** _COHERENCE_POWER
        mean = self._products[rows] / (self._weights[rows, None] * self._weights)
        excess = np.minimum(coherence[rows, None], coherence) - _STEADY_COHERENCE
        are_long = shorter > max(_STEADY_SECONDS, _STEADY_SHARE * self._total)
        steadiness = (_STEADY_SLOPE * excess).clip(0, _MOST_FOR_STEADY) * are_long
        return np.asarray(mean / (tightness[rows, None] * tightness) - steadiness)

    def _smallness(self, rows: np.ndarray | int, shorter: np.ndarray) -> np.ndarray:
        """A cluster with little speech is more often somebody's laugh or shout than a person."""
        longer = np.maximum(self.seconds[rows, None], self.seconds)
        is_short = self._short / (shorter + self._short) * (1 - 2 * shorter / self._total)
        is_small = (1 - shorter / (_SMALL_RATIO * longer + 1e-9)).clip(0)
        return np.asarray(_SHORT_BONUS * is_short + _SMALL_BONUS * is_small)
