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
    """

    sums: np.ndarray
    weights: np.ndarray
    seconds: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Clusters"]) -> "Clusters":
        rows = zip(*((own.sums, own.weights, own.seconds) for own in parts), strict=True)
        return cls(*map(np.concatenate, rows))

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def directions(self) -> np.ndarray:
        return unit_length(self.sums)

    def merged(self, labels: np.ndarray, kept: Sequence[int] | np.ndarray) -> "Clusters":
        """A cluster for each label in `kept`, of the clusters that have it."""
        members = np.equal.outer(kept, labels).astype(float)
        return Clusters(members @ self.sums, members @ self.weights, members @ self.seconds)


def unit_length(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
