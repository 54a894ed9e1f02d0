"""Who speaks when in a stream, for any number of people, in memory that does not grow."""

import collections

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.people.best_path import likeliest_owners
from xdc_tf.people.clusters import unit_length
from xdc_tf.people.counting import MOST_PEOPLE
from xdc_tf.people.live_memory import LiveMemory
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import Speech
from xdc_tf.people.tuning import TUNING
from xdc_tf.people.turns import TURN_RULE, spoken_runs
from xdc_tf.system.pairing import best_pairs

_LONGEST_OPEN_SECONDS, _LEFT_OPEN_SECONDS = 4.0, 1.6
_LEVELS_KEPT_SECONDS = 20

#: A person's number from 0, a first frame and the one after the last.
Span = tuple[int, int, int]


class TurnFinder:
    """Counts the people again at every step, and puts off saying who spoke until a turn ends.

    Attributes:
        settled: The frame up to which it has said that.
    """

    def __init__(self, frame_rate: float, most: int | None = None) -> None:
        self._frame_rate, self._most, self.settled = frame_rate, most or MOST_PEOPLE, 0
        self._pause = TURN_RULE["longestPause"] * frame_rate
        self.memory = LiveMemory()
        self._profiles: list[np.ndarray] = []
        self._levels: dict[int, np.ndarray] = collections.defaultdict(lambda: np.zeros(0))
        self._open: dict[int, tuple[int, int]] = {}

    def step(self, segments: Segments, first_frame: int, is_last: bool) -> list[Span]:
        """The turns that have ended, from a window that begins before `settled`."""
        frames, start = len(segments.speech.talking), self.settled - first_frame
        rows = np.flatnonzero(segments.starts + segments.stops >= 2 * start)
        if self.memory.is_empty and not len(rows):
            self.settled = max(
                self.settled, first_frame + frames - self._frames(_LEFT_OPEN_SECONDS)
            )
            return []
        linkage = self.memory.linkage_with(segments, rows)
        count = min(self._most, linkage.count(segments.thresholds.same_person))
        directions = linkage.people(count).directions
        owners = likeliest_owners(segments, directions)
        speech, pairs = segments.speech, self._pairs(directions)
        assignment = Assignment.numbered(owners, speech.cell_frames, len(directions))
        earlier = [self._levels[pairs[person]] for person in range(len(directions))]
        runs = [own[own[:, 1] > start] for own in _runs(speech, assignment, earlier)]
        stop = frames if is_last else self._settles_until(runs, start, frames)
        if stop > start:
            rows = rows[(segments.starts + segments.stops)[rows] < 2 * stop]
            speaking = [person for person, own in enumerate(runs) if (own[:, 0] < stop).any()]
            names = self._names(directions, speaking, pairs)
            self._remember(segments, rows, owners, names)
            self._remember_levels(speech, assignment, slice(start, stop), names)
            spans = [
                (name, first_frame + max(first, start), first_frame + min(last, stop))
                for person, name in names.items()
                for first, last in runs[person].tolist()
                if first < stop
            ]
            going_on = {name for person, name in names.items() if runs[person][-1, 1] > stop}
            self.settled = first_frame + stop
            return self._ended(spans, np.inf if is_last else first_frame + frames, going_on)
        return []

    def _settles_until(self, runs: list[np.ndarray], start: int, frames: int) -> int:
        ends = [end for own in runs for end in own[:, 1].tolist() if frames - end > self._pause]
        is_silent = not any(map(len, runs))
        if is_silent or frames - start > self._frames(_LONGEST_OPEN_SECONDS):
            ends.append(frames - self._frames(_LEFT_OPEN_SECONDS))
        return max([start + bool(self._open and is_silent), *ends])

    def _pairs(self, directions: np.ndarray) -> dict[int, int]:
        """Each person's name: the one that has had most of their voice, or an unused number."""
        known = len(self._profiles)
        likeness = np.full((len(directions), max(known, self._most)), TUNING.newcomer)
        if known:
            likeness[:, :known] = directions @ unit_length(np.array(self._profiles)).T
        return dict(best_pairs(likeness))

    def _names(
        self, directions: np.ndarray, speaking: list[int], pairs: dict[int, int]
    ) -> dict[int, int]:
        """Of those who speak. Newcomers are numbered in the order in which they come."""
        known, names = len(self._profiles), {}
        for person in speaking:
            names[person] = pairs[person] if pairs[person] < known else len(self._profiles)
            if pairs[person] >= known:
                self._profiles.append(directions[person].copy())
        return names

    def _remember(
        self, segments: Segments, rows: np.ndarray, owners: np.ndarray, names: dict[int, int]
    ) -> None:
        clusters, whose = segments.clusters(rows), segments.owners(owners)[rows]
        for person, own in zip(whose.tolist(), clusters.sums, strict=True):
            if person in names:
                self._profiles[names[person]] += own
        self.memory.add(segments, rows)

    def _remember_levels(
        self, speech: Speech, assignment: Assignment, frames: slice, names: dict[int, int]
    ) -> None:
        """A window may hold only a far voice, which is faint only beside a person's usual level."""
        levels = speech.levels()[frames]
        whose = assignment.tracks_at(frames.start, frames.stop)
        for person, name in names.items():
            own = np.append(self._levels[name], levels[speech.talking[frames] & (whose == person)])
            self._levels[name] = own[-self._frames(_LEVELS_KEPT_SECONDS) :]

    def _ended(self, spans: list[Span], now: float, going_on: set[int]) -> list[Span]:
        ended = []
        for name, first, last in spans:
            earlier = self._open.get(name)
            if earlier and first - earlier[1] > self._pause:
                ended.append((name, *earlier))
                earlier = None
            self._open[name] = (earlier[0] if earlier else first, last)
        for name, (first, last) in list(self._open.items()):
            if now - last > self._pause and not (name in going_on and last == self.settled):
                ended.append((name, first, last))
                del self._open[name]
        shortest = self._frames(TURN_RULE["shortestTurn"])
        return sorted((own for own in ended if own[2] - own[1] >= shortest), key=lambda own: own[2])

    def _frames(self, seconds: float) -> int:
        return round(seconds * self._frame_rate)


def _runs(speech: Speech, assignment: Assignment, earlier: list[np.ndarray]) -> list[np.ndarray]:
    talking = assignment.talking(speech.talking_of(assignment, earlier))
    return [spoken_runs(own, speech.frame_rate) for own in talking.T]
