"""Sets of segments, as the few sums from which their likeness follows."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from xdc_tf.people.clusters import unit_length

# A segment's vector is its speaker's direction plus noise. At this length, both are equal.
_NOISY_SECONDS = 0.6


@dataclasses.dataclass(frozen=True)
class Groups:
    """One row for each group. Groups merge by adding their rows.

    Attributes:
        sums: `[groups, size]`, of the segments' weighted unit vectors. Each is lengthened by as
            much as its noise is expected to shorten its cosines.
        weights: Their sums. A segment's is between zero and one, and grows with the time in which
            its voice is heard alone.
        seconds: Of clear speech.
        bonds: `[groups, groups]`, what their timing says: positive where one runs on into the
            other, and negative where they talk at once.
    """

    sums: np.ndarray
    weights: np.ndarray
    seconds: np.ndarray
    bonds: np.ndarray

    @classmethod
    def of_segments(
        cls, vectors: np.ndarray, lengths: np.ndarray, seconds: np.ndarray, bonds: np.ndarray
    ) -> "Groups":
        """`lengths` are seconds of speech, and `seconds` how much of that is clear."""
        weights = seconds / (seconds + _NOISY_SECONDS)
        expected_cosines = np.sqrt(lengths / (lengths + _NOISY_SECONDS))
        return cls(
            unit_length(vectors) * (weights / expected_cosines)[:, None], weights, seconds, bonds
        )

    @classmethod
    def joined(cls, parts: Sequence["Groups"]) -> "Groups":
        """Groups from different times, with no bonds between them."""
        edges = np.cumsum([0, *map(len, parts)])
        bonds = np.zeros((edges[-1], edges[-1]))
        for start, stop, part in zip(edges, edges[1:], parts, strict=False):
            bonds[start:stop, start:stop] = part.bonds
        columns = zip(*((part.sums, part.weights, part.seconds) for part in parts), strict=True)
        sums, weights, seconds = map(np.concatenate, columns)
        return cls(sums, weights, seconds, bonds)

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def directions(self) -> np.ndarray:
        return unit_length(self.sums)

    def merged(self, labels: np.ndarray, kept: Sequence[int] | np.ndarray) -> "Groups":
        """A group for each label in `kept`, of the groups that have it."""
        members = (np.asarray(kept)[:, None] == labels).astype(float)
        sums, weights, seconds = (members @ x for x in (self.sums, self.weights, self.seconds))
        return Groups(sums, weights, seconds, members @ self.bonds @ members.T)

    def likeness(self, others: "Groups") -> np.ndarray:
        """`[groups, others]`: the mean cosine between their segments, had those all been long."""
        return self.sums @ others.sums.T / np.outer(self.weights, others.weights)
