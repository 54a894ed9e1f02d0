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
        at_once: `[clusters, clusters]`, the seconds in which two talk at once.
    """

    sums: np.ndarray
    weights: np.ndarray
    seconds: np.ndarray
    at_once: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Clusters"]) -> "Clusters":
        """Clusters from different times, which therefore never talk at once."""
        owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        at_once = np.zeros((len(owners), len(owners)))
        at_once[owners[:, None] == owners] = np.hstack([own.at_once.ravel() for own in parts])
        rows = zip(*((own.sums, own.weights, own.seconds) for own in parts), strict=True)
        sums, weights, seconds = map(np.concatenate, rows)
        return cls(sums, weights, seconds, at_once)

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def directions(self) -> np.ndarray:
        return unit_length(self.sums)

    def merged(self, labels: np.ndarray, kept: Sequence[int] | np.ndarray) -> "Clusters":
        """A cluster for each label in `kept`, of the clusters that have it."""
        members = np.equal.outer(kept, labels).astype(float)
        sums, weights, seconds = (members @ own for own in (self.sums, self.weights, self.seconds))
        return Clusters(sums, weights, seconds, members @ self.at_once @ members.T)


def unit_length(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
