"""All the voices that a stream has had so far, in memory that does not grow."""

import collections

import numpy as np

from xdc_tf.people.clusters import Clusters
from xdc_tf.people.likeness import shared_likeness
from xdc_tf.people.linkage import Linkage, summed_up
from xdc_tf.people.segments import Segments

_CLUSTERS_KEPT, _SEGMENTS_KEPT = 64, 200


class LiveMemory:
    def __init__(self) -> None:
        self._clusters: list[Clusters] = []
        self._latest = collections.deque[tuple[np.ndarray, float]](maxlen=_SEGMENTS_KEPT)

    @property
    def is_empty(self) -> bool:
        return not self._clusters

    def add(self, segments: Segments, rows: np.ndarray) -> None:
        if len(rows):
            self._latest.extend(_weighted(segments, rows))
            joined = Clusters.joined([*self._clusters, segments.clusters(rows)])
            self._clusters = [summed_up(joined, _CLUSTERS_KEPT)]

    def linkage_with(self, segments: Segments, rows: np.ndarray) -> Linkage:
        """Clusters what is remembered together with some segments that are not."""
        latest = [*self._latest, *_weighted(segments, rows)]
        vectors, weights = (np.array([own[part] for own in latest]) for part in (0, 1))
        clusters = Clusters.joined([*self._clusters, segments.clusters(rows)])
        return Linkage(clusters, segments.thresholds, shared_likeness(vectors, weights))


def _weighted(segments: Segments, rows: np.ndarray) -> list[tuple[np.ndarray, float]]:
    vectors = segments.vectors[rows] * segments.scales
    return list(zip(vectors, segments.weights[rows].tolist(), strict=True))
