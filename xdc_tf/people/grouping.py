"""Groups segments into people, and counts them."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from xdc_tf.people.groups import Groups

_SAME_PERSON = 0.45
_SURELY_SAME_PERSON = 0.65  # Even where more people are expected.
_OVERLAP_PENALTY = 0.5
_LEAST_SECONDS, _LEAST_SHARE = 3.0, 0.1  # A person speaks for the lesser of these.


@dataclasses.dataclass(frozen=True)
class _Stage:
    """`labels` of the first groups, and the likeness of the two that merge next."""

    labels: np.ndarray
    seconds: np.ndarray
    likeness: float


class Merging:
    """Merges the two most alike groups again and again, down to one."""

    def __init__(self, groups: Groups) -> None:
        self._groups, self._stages = groups, list(_stages(groups))
        self._least = min(_LEAST_SECONDS, _LEAST_SHARE * groups.seconds.sum())

    def at_most(self, count: int) -> Groups:
        """All the speech, in fewer groups."""
        stage = self._stages[max(0, len(self._stages) - count)]
        return self._groups.merged(stage.labels, np.flatnonzero(stage.seconds))

    def people(self, expected: int | None = None) -> Groups:
        """Those with the most speech first. Stray segments are left out.

        Args:
            expected: Gives so many, or fewer if the rest would surely be the same people again.
        """
        if not len(self._groups):
            return self._groups
        limit = _SAME_PERSON if expected is None else _SURELY_SAME_PERSON
        stages = [stage for stage in self._stages if stage.likeness < limit]
        stage = stages[0]
        if expected is not None:
            stage = max(reversed(stages), key=lambda s: min(expected, self._count(s)))
        count = min(self._count(stage), expected or len(stage.seconds))
        return self._groups.merged(stage.labels, np.argsort(-stage.seconds, kind="stable")[:count])

    def _count(self, stage: _Stage) -> int:
        return max(1, np.count_nonzero(stage.seconds >= self._least))


def _stages(groups: Groups) -> Iterator[_Stage]:
    """Average linkage. Two voices at one moment are two people, so overlap counts against a merge."""
    count, labels = len(groups), np.arange(len(groups))
    products, overlaps = groups.sums @ groups.sums.T, groups.overlaps.copy()
    weights, seconds = groups.weights.copy(), groups.seconds.copy()

    def likeness_to_all(rows: np.ndarray | int) -> np.ndarray:
        shorter = np.minimum(seconds[rows, None], seconds)
        plain = products[rows] / (weights[rows, None] * weights)
        return np.where(
            shorter > 0, plain - _OVERLAP_PENALTY * overlaps[rows] / (shorter + 1), -np.inf
        )

    likeness = likeness_to_all(labels)
    np.fill_diagonal(likeness, -np.inf)
    for _ in range(count - 1):
        kept, gone = divmod(int(likeness.argmax()), count)
        yield _Stage(labels, seconds.copy(), float(likeness[kept, gone]))
        for matrix in (products, overlaps):
            matrix[kept] += matrix[gone]
            matrix[:, kept] += matrix[:, gone]
        weights[kept] += weights[gone]
        seconds[kept], seconds[gone] = seconds[kept] + seconds[gone], 0
        labels = np.where(labels == gone, kept, labels)
        likeness[kept] = likeness[:, kept] = likeness_to_all(kept)
        likeness[gone] = likeness[:, gone] = likeness[kept, kept] = -np.inf
    yield _Stage(labels, seconds, -np.inf)
