"""Groups segments into people, and counts them."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from xdc_tf.legacy.groups import Groups

# Likenesses between two groups, set on conversations built from the validation speakers.
_SURELY_TWO_PEOPLE = 0.12
_LIKELY_ONE_PERSON = 0.26
_GIVEN_COUNT = 0.6  # One distant microphone can bring two people to 0.55.
_NEIGHBOUR_SHARE, _LEAST_NEIGHBOURS = 0.2, 3.0  # By weight.
_OTHERS_WEIGHT = 0.1
_BOND_SECONDS = 2.0  # A bond counts against the smaller group's length plus this.
_LEAST_SECONDS, _LEAST_SHARE = 5.0, 0.1  # A person speaks for the lesser of these.
_STRONGEST_OBJECTION = -0.25  # The separator sometimes splits one voice over both outputs.
_STARTS, _ROUNDS = 12, 3


@dataclasses.dataclass(frozen=True)
class _Stage:
    """The `labels` of the first groups, each label's `seconds`, and the next merge's likeness."""

    labels: np.ndarray
    seconds: np.ndarray
    likeness: float


class Merging:
    """Merges the two most alike groups again and again, down to one.

    Args:
        shortest: The seconds of clear speech below which a group is never a person.
    """

    def __init__(self, groups: Groups, shortest: float = 0.0) -> None:
        self._groups, self._stages = groups, list(_stages(groups))
        self._least = max(shortest, min(_LEAST_SECONDS, _LEAST_SHARE * groups.seconds.sum()))

    def at_most(self, count: int) -> Groups:
        """All the speech, in fewer groups."""
        stage = self._stages[max(0, len(self._stages) - count)]
        return self._groups.merged(stage.labels, np.flatnonzero(stage.seconds))

    def count(self) -> int:
        """How many people there are. Likeness bounds the count, and the eigengap settles it."""
        fewest, most = sorted(
            self._people_at(next(stage for stage in self._stages if stage.likeness < limit))
            for limit in (_SURELY_TWO_PEOPLE, _LIKELY_ONE_PERSON)
        )
        fewest = max(fewest, min(2, most))  # The first eigengap is large in any small graph.
        if fewest == most:
            return most
        return fewest + int(_eigengaps(self._groups)[fewest - 1 : most].argmax())

    def count_up_to(self, expected: int, is_given: bool) -> int:
        """So many, or fewer if the rest would be the same people again."""
        limit = _GIVEN_COUNT if is_given else _LIKELY_ONE_PERSON
        return min(expected, max(self._people_at(s) for s in self._stages if s.likeness < limit))

    def people(self, count: int) -> Groups:
        """k-means, from the largest groups of each of the last stages; the best fit is taken."""
        if not 0 < count < len(self._groups):
            return self._groups
        stages = [stage for stage in self._stages if self._people_at(stage) >= count]
        stages = stages or self._stages[: len(self._groups) - count + 1]
        return max((self._settled(stage, count) for stage in stages[-_STARTS:]), key=_fit)

    def _people_at(self, stage: _Stage) -> int:
        return max(int((stage.seconds >= self._least).sum()), min(1, len(stage.seconds)))

    def _settled(self, stage: _Stage, count: int) -> Groups:
        groups = self._groups
        people = groups.merged(stage.labels, np.argsort(-stage.seconds, kind="stable")[:count])
        for _ in range(_ROUNDS):
            labels = (groups.sums @ people.directions.T).argmax(1)
            people = groups.merged(labels, np.unique(labels))
        return people


def _fit(people: Groups) -> float:
    return float(np.linalg.norm(people.sums, axis=1).sum())


def _eigengaps(groups: Groups) -> np.ndarray:
    """Entry `k - 1` is large if the graph of near neighbours falls into `k` parts."""
    cosines, weights = groups.directions @ groups.directions.T, groups.weights
    nearest_first = np.argsort(-cosines, 1)
    nearer = np.empty_like(cosines)
    np.put_along_axis(nearer, nearest_first, np.cumsum(weights[nearest_first], 1), 1)
    is_near = nearer - weights < max(_NEIGHBOUR_SHARE * weights.sum(), _LEAST_NEIGHBOURS)
    links = np.square(cosines.clip(0)) * np.where(is_near, 1, _OTHERS_WEIGHT)
    links = (links + links.T) * np.outer(weights, weights)
    scales = (links.sum(1) + 1e-30) ** -0.5
    return -np.diff(np.linalg.eigvalsh(links * np.outer(scales, scales))[::-1], append=0)


def _stages(groups: Groups) -> Iterator[_Stage]:
    """Average linkage. Their bonds count for or against merging two groups."""
    count, labels = len(groups), np.arange(len(groups))
    products, bonds = groups.sums @ groups.sums.T, groups.bonds.copy()
    weights, seconds = groups.weights.copy(), groups.seconds.copy()

    def likeness_to_all(rows: np.ndarray | int) -> np.ndarray:
        shorter = np.minimum(seconds[rows, None], seconds)
        plain = products[rows] / (weights[rows, None] * weights)
        return np.where(
            shorter > 0,
            plain + (bonds[rows] / (shorter + _BOND_SECONDS)).clip(_STRONGEST_OBJECTION),
            -np.inf,
        )

    likeness = likeness_to_all(labels)
    np.fill_diagonal(likeness, -np.inf)
    for _ in range(count - 1):
        kept, gone = divmod(int(likeness.argmax()), count)
        yield _Stage(labels, seconds.copy(), float(likeness[kept, gone]))
        for matrix in (products, bonds):
            matrix[kept] += matrix[gone]
            matrix[:, kept] += matrix[:, gone]
        weights[kept] += weights[gone]
        seconds[kept], seconds[gone] = seconds[kept] + seconds[gone], 0
        labels = np.where(labels == gone, kept, labels)
        likeness[kept] = likeness[:, kept] = likeness_to_all(kept)
        likeness[gone] = likeness[:, gone] = likeness[kept, kept] = -np.inf
    yield _Stage(labels, seconds, -np.inf)
