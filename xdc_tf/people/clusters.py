"""Sets of segments, as the few sums from which their likeness follows."""

import dataclasses
from collections.abc import Sequence

import numpy as np


@dataclasses.dataclass(frozen=True)
class Clusters:
    """One row for each cluster. Clusters merge by adding their rows.

    Attributes:
        sums: `[clusters, size]`, of the segments' weighted embeddings.
        weights: Their sums. A segment's is between zero and one, and grows with the time in which
            its voice is heard alone.
        seconds: Of clear speech.
        squares: `[clusters, 2]`, the sums of each segment's product with itself and of its squared
            weight. They take the pairs of a segment with itself out of a cluster's coherence.
        at_once: `[clusters, clusters]`, the seconds in which two talk at once.
    """

    sums: np.ndarray
    weights: np.ndarray
    seconds: np.ndarray
    squares: np.ndarray
    at_once: np.ndarray

    @classmethod
    def of_segments(
        cls, vectors: np.ndarray, weights: np.ndarray, seconds: np.ndarray, at_once: np.ndarray
    ) -> "Clusters":
        sums = vectors * weights[:, None]
        squares = np.stack([np.square(sums).sum(1), np.square(weights)], 1)
        return cls(sums, weights, seconds, squares, at_once)

    @classmethod
    def joined(cls, parts: Sequence["Clusters"]) -> "Clusters":
        """Clusters from different times, which therefore never talk at once."""
        owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        at_once = np.zeros((len(owners), len(owners)))
        at_once[owners[:, None] == owners] = np.concatenate(
            [part.at_once.ravel() for part in parts]
        )
        sums, weights, seconds, squares = map(
            np.concatenate, zip(*(part._rows for part in parts), strict=True)
        )
        return cls(sums, weights, seconds, squares, at_once)

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def directions(self) -> np.ndarray:
        return unit_length(self.sums)

    def merged(self, labels: np.ndarray, kept: Sequence[int] | np.ndarray) -> "Clusters":
        """A cluster for each label in `kept`, of the clusters that have it."""
        members = np.equal.outer(kept, labels).astype(float)
        sums, weights, seconds, squares = (members @ rows for rows in self._rows)
        return Clusters(sums, weights, seconds, squares, members @ self.at_once @ members.T)

    @property
    def _rows(self) -> tuple[np.ndarray, ...]:
        return self.sums, self.weights, self.seconds, self.squares


def unit_length(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
