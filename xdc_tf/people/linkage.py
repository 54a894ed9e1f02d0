"""Clusters segments into people, and counts them."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.people.clusters import Clusters
from xdc_tf.people.likeness import LikenessTable
from xdc_tf.people.tuning import TUNING, Tuning
from xdc_tf.speaker_models.calibration import Thresholds

_CLUSTERS_KEPT = 150  # Merging takes time by their square, so a long recording is summed up.
_STARTS, _ROUNDS = 4, 3
_FULL_CROWD = 8  # With more clusters, the limit would stop merges within one person.


@dataclasses.dataclass(frozen=True)
class _Stage:
    """The `labels` of the first clusters, each label's `seconds`, and the next merge's likeness."""

    labels: np.ndarray
    seconds: np.ndarray
    likeness: float


class Linkage:
    """Merges the two most alike clusters again and again, down to one.

    Args:
        shared: The likeness that any two voices have here, which does not count.
    """

    def __init__(
        self,
        clusters: Clusters,
        thresholds: Thresholds,
        shared: float = 0.0,
        tuning: Tuning = TUNING,
    ) -> None:
        self._clusters, self._shared, self._crowding = clusters, shared, thresholds.crowding
        self._tuning, self._surely_one = tuning, thresholds.same_person + tuning.given_margin
        self._stages, total = list(_stages(clusters, tuning)), clusters.seconds.sum()
        least = max(thresholds.least_seconds, tuning.least_share * total)
        self._least = min(least, tuning.ample_share * total)

    @classmethod
    def of_blocks(
        cls, blocks: Iterable[Clusters], thresholds: Thresholds, shared: float, tuning: Tuning
    ) -> "Linkage":
        clusters, *later = blocks
        for block in later:
            clusters = Clusters.joined([summed_up(clusters, _CLUSTERS_KEPT, tuning), block])
        return cls(clusters, thresholds, shared, tuning)

    def count(self, same_person: float) -> int:
        """The clusters that speak for long enough, once no two are that alike."""
        return self._people_at(next(self._below(same_person)))

    def most_below(self, same_person: float) -> int:
        """The highest count at this threshold or any lower one."""
        return max(map(self._people_at, self._below(same_person)))

    def people(self, count: int) -> Clusters:
        """k-means, from the largest clusters of each of the last stages; the best is taken."""
        if not 0 < count < len(self._clusters):
            return self._clusters
        stages = [stage for stage in self._stages if self._people_at(stage) >= count]
        stages = stages or [own for own in self._stages if np.count_nonzero(own.seconds) >= count]
        found = (self._settled(stage, count) for stage in stages[-_STARTS:])
        return max(found, key=self._merit)

    def _merit(self, people: Clusters) -> tuple[float, float]:
        """Being apart comes first: halving who talks most fits better than one who says little."""
        likeness = LikenessTable(people, self._tuning).likeness(np.arange(len(people)))
        np.fill_diagonal(likeness, self._limit(len(people), self._surely_one))
        return -float(likeness.max()), float(np.linalg.norm(people.sums, axis=1).sum())

    def _limit(self, people: int, same_person: float) -> float:
        doublings = math.log2(min(max(people, 2), _FULL_CROWD) / 2)
        return same_person + self._shared + self._crowding * doublings

    def _below(self, same_person: float) -> Iterator[_Stage]:
        def merges_on(stage: _Stage) -> bool:
            return stage.likeness >= self._limit(self._people_at(stage), same_person)

        return itertools.dropwhile(merges_on, self._stages)

    def _people_at(self, stage: _Stage) -> int:
        return max(int(np.count_nonzero(stage.seconds >= self._least)), min(1, len(stage.seconds)))

    def _settled(self, stage: _Stage, count: int) -> Clusters:
        largest = np.argsort(-stage.seconds, kind="stable")[:count]
        people = self._clusters.merged(stage.labels, largest)
        for _ in range(_ROUNDS):
            nearest = (self._clusters.sums @ people.directions.T).argmax(1)
            if len(np.unique(nearest)) < count:
                break
            people = self._clusters.merged(nearest, np.arange(count))
        return people


def summed_up(clusters: Clusters, count: int, tuning: Tuning = TUNING) -> Clusters:
    """All the speech, in at most `count` clusters."""
    stages = _stages(clusters, tuning)
    stage = next(itertools.islice(stages, max(0, len(clusters) - count), None))
    return clusters.merged(stage.labels, np.flatnonzero(stage.seconds))


def _stages(clusters: Clusters, tuning: Tuning) -> Iterator[_Stage]:
    table, labels = LikenessTable(clusters, tuning), np.arange(len(clusters))
    likeness = table.likeness(labels)
    np.fill_diagonal(likeness, -np.inf)
    for _ in range(len(labels) - 1):
        kept, gone = divmod(int(likeness.argmax()), len(labels))
        yield _Stage(labels, table.seconds.copy(), float(likeness[kept, gone]))
        table.merge(kept, gone)
        labels = np.where(labels == gone, kept, labels)
        likeness[kept] = likeness[:, kept] = table.likeness(kept)
        likeness[gone] = likeness[:, gone] = likeness[kept, kept] = -np.inf
    yield _Stage(labels, table.seconds, -np.inf)
