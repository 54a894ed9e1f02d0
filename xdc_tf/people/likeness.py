"""How alike two clusters are: the one measure by which people are counted."""

import numpy as np

from xdc_tf.people.clusters import Clusters
from xdc_tf.people.tuning import TUNING, Tuning

_SAMPLED_SEGMENTS, _FEWEST_FOR_A_SPREAD, _LEAST_ALIKE_SHARE = 400, 4, 0.05


def voice_weight_here(
    voice: np.ndarray, pretrained: np.ndarray, weights: np.ndarray, usual: float
) -> float:
    """Each model counts by how far it spreads the segments: an accent can make one hear all alike.

    Args:
        usual: The voice model's share where both spread them equally.
    """
    if len(weights) < _FEWEST_FOR_A_SPREAD:
        return usual
    pairs = (_sampled_pairs(vectors, weights) for vectors in (voice, pretrained))
    own, other = (float(np.cov(likeness, aweights=counts)) + 1e-9 for likeness, counts in pairs)
    return usual * own / (usual * own + (1 - usual) * other)


def shared_likeness(vectors: np.ndarray, weights: np.ndarray, tuning: Tuning = TUNING) -> float:
    """What one room or line adds to all likenesses, as the least alike segments show it."""
    if len(vectors) < 2:
        return 0.0
    likeness, counts = _sampled_pairs(vectors, weights)
    order = np.argsort(likeness)
    running = np.cumsum(counts[order])
    lowest = likeness[order[np.searchsorted(running, _LEAST_ALIKE_SHARE * running[-1])]]
    return tuning.shared_weight * min(float(lowest), tuning.most_shared)


def _sampled_pairs(vectors: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The likeness of each, and how much it counts."""
    rows = np.unique(np.linspace(0, len(vectors) - 1, _SAMPLED_SEGMENTS).astype(int))
    pairs = np.triu_indices(len(rows), 1)
    return (vectors[rows] @ vectors[rows].T)[pairs], np.outer(weights[rows], weights[rows])[pairs]


class LikenessTable:
    """The sums of some clusters while they merge."""

    def __init__(self, clusters: Clusters, tuning: Tuning) -> None:
        self._products = clusters.sums @ clusters.sums.T
        self._weights, self.seconds = clusters.weights.copy(), clusters.seconds.copy()
        self._tuning, self._total = tuning, self.seconds.sum()
        self._short = max(tuning.short_seconds, tuning.least_share * self._total)

    def merge(self, kept: int, gone: int) -> None:
        for rows in (self._products, self._weights, self.seconds):
            rows[kept] += rows[gone]
        self._products[:, kept] += self._products[:, gone]
        self.seconds[gone] = 0

    def likeness(self, rows: np.ndarray | int) -> np.ndarray:
        """Of these clusters to every one: the mean cosine between their segments, corrected."""
        tuning, shorter = self._tuning, np.minimum(self.seconds[rows, None], self.seconds)
        cosine = self._products[rows] / (self._weights[rows, None] * self._weights)
        shortness = self._short / (shorter + self._short)
        within = self._products.diagonal() / np.square(self._weights)
        steadiness = (np.minimum(within[rows, None], within) - tuning.steady_likeness).clip(0)
        # A few segments are always steady, and so is a jingle that recurs.
        trust = (1 - 3 * shortness).clip(0) * (shorter > tuning.ample_share * self._total)
        corrections = (
            tuning.short_bonus * shortness * (1 - 2 * shorter / self._total)
            - tuning.steady_weight * steadiness * trust
        )
        return np.where(shorter > 0, cosine + corrections, -np.inf)
