"""Sets of segments, as the few sums from which their likeness follows."""

import dataclasses
from collections.abc import Sequence

import numpy as np

# A segment's vector is its speaker's direction plus noise. At this length the two are equally strong.
_NOISY_SECONDS = 0.6


@dataclasses.dataclass(frozen=True)
class Groups:
    """One row for each group. Groups merge by adding their rows.

    Attributes:
        sums: `[groups, size]`, of the segments' unit vectors, each times its reliability.
        weights: The sums of the squared reliabilities.
        seconds: Of speech.
        overlaps: `[groups, groups]`, the seconds for which two groups talk at once.
    """

    sums: np.ndarray
    weights: np.ndarray
    seconds: np.ndarray
    overlaps: np.ndarray

    @classmethod
    def of_segments(
        cls, vectors: np.ndarray, seconds: np.ndarray, overlaps: np.ndarray
    ) -> "Groups":
        weights = seconds / (seconds + _NOISY_SECONDS)
        return cls(unit_length(vectors) * np.sqrt(weights)[:, None], weights, seconds, overlaps)

    @classmethod
    def joined(cls, parts: Sequence["Groups"]) -> "Groups":
        """Groups from different times, which therefore do not overlap."""
        edges = np.cumsum([0, *map(len, parts)])
        overlaps = np.zeros((edges[-1], edges[-1]))
        for start, stop, part in zip(edges, edges[1:], parts, strict=False):
            overlaps[start:stop, start:stop] = part.overlaps
        columns = zip(*((part.sums, part.weights, part.seconds) for part in parts), strict=True)
        sums, weights, seconds = map(np.concatenate, columns)
        return cls(sums, weights, seconds, overlaps)

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def directions(self) -> np.ndarray:
        return unit_length(self.sums)

    def merged(self, labels: np.ndarray, kept: Sequence[int] | np.ndarray) -> "Groups":
        """A group for each label in `kept`, of the groups that have it."""
        members = (np.asarray(kept)[:, None] == labels).astype(float)
        sums, weights, seconds = (members @ x for x in (self.sums, self.weights, self.seconds))
        return Groups(sums, weights, seconds, members @ self.overlaps @ members.T)

    def likeness(self, others: "Groups") -> np.ndarray:
        """`[groups, others]`: the mean cosine between their segments, had those all been long."""
        return self.sums @ others.sums.T / np.outer(self.weights, others.weights)


def unit_length(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
