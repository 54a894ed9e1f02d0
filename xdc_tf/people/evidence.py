"""Why each segment went to its person, and how far that is in doubt."""

import dataclasses
import itertools

import numpy as np

from xdc_tf.people.runs import sums_of, totals_over
from xdc_tf.people.segments import Segments

#: A segment beside a louder voice is unlike anybody, and matters less. See benchmarks/doubts.py.
FAINT_DISCOUNT = 0.3
_DOUBT_OUTSIDE_TURNS = -0.9  # A sound that is too faint for any turn is not worth a listen.
_EXAMPLES = 3
_ACTIVE = 0.3  # The share of a cell in which somebody talks.
_LISTED_SHARE = 0.1
_SHORTEST_LISTED_SECONDS = 0.2  # Nobody can tell by ear whose a shorter sound is.


@dataclasses.dataclass(frozen=True)
class Evidence:
    """One row for each segment, in the order of their starts.

    Attributes:
        streams, starts, stops: Where it is; the last two in cells.
        tracks: Whose it became.
        seconds: Of speech in it.
        likeness: `[segments, tracks]`, its mean likeness to each person; NaN for a track in which
            nobody speaks. It is the mean of the very numbers by which its cells were assigned.
        doubt: The higher, the likelier it is in the wrong track. Above zero, another is nearer.
        has_decided: False if the separator's own order was kept, whatever the likeness.
    """

    streams: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    tracks: np.ndarray
    seconds: np.ndarray
    likeness: np.ndarray
    doubt: np.ndarray
    has_decided: bool = True

    @classmethod
    def of(
        cls, segments: Segments, owners: np.ndarray, talking: np.ndarray, directions: np.ndarray
    ) -> "Evidence":
        """
        Args:
            owners: `[cells, streams]`, the track of each.
            talking: Boolean `[frames, streams]`, what counts towards turns.
            directions: `[tracks, size]`, zero for a track in which nobody speaks.
        """
        speech, activity = segments.speech, segments.activity
        streams, starts, stops = _places(segments, owners).T
        tracks = owners[starts, streams]
        cells = totals_over(activity, streams, starts, stops)
        sums = np.zeros((len(starts), len(directions)), np.float32)
        for row, (stream, start, stop) in enumerate(zip(streams, starts, stops, strict=True)):
            own = segments.likeness_of_cells(slice(start, stop), directions)[:, stream]
            sums[row] = activity[start:stop, stream] @ own
        likeness = np.where(directions.any(1), sums / cells[:, None], np.nan)
        seconds = cells * (speech.cell_frames / speech.frame_rate)
        shares = totals_over(activity * speech.energy_shares(), streams, starts, stops) / cells
        doubt = _doubt(likeness, tracks) - FAINT_DISCOUNT * (1 - shares)
        spoken = totals_over(sums_of(talking, speech.cell_frames), streams, starts, stops)
        doubt = np.where(spoken > 0, doubt, np.minimum(doubt, _DOUBT_OUTSIDE_TURNS))
        return cls(streams, starts, stops, tracks, seconds, likeness, doubt)

    def of_rows(self, rows: np.ndarray) -> "Evidence":
        arrays = {name: own[rows] for name, own in vars(self).items() if name != "has_decided"}
        return dataclasses.replace(self, **arrays)

    def most_doubtful(self, share: float = _LISTED_SHARE) -> np.ndarray:
        """The segments that make up this share of the speech, the worst first."""
        order = np.argsort(-self.doubt, kind="stable")
        order = order[self.seconds[order] >= _SHORTEST_LISTED_SECONDS]
        before = np.cumsum(self.seconds[order]) - self.seconds[order]
        return order[before < share * self.seconds.sum()]

    def examples(self, track: int) -> list[int]:
        """The segments that weigh most in a person's voice: long ones that are near to it."""
        own = np.flatnonzero(self.tracks == track)
        weights = np.nan_to_num(self.likeness[own, track]) * np.sqrt(self.seconds[own])
        return [int(index) for index in own[np.argsort(-weights)[:_EXAMPLES]]]


def _places(segments: Segments, owners: np.ndarray) -> np.ndarray:
    """The segments, cut where their person changes, and any speech between them.

    A row has the stream, the first cell and the one after the last.
    """
    rows, activity = segments.of_cell, segments.activity
    places = []
    for stream in range(owners.shape[1]):
        is_held = (rows[:, stream] >= 0) | (activity[:, stream] > _ACTIVE)
        keys = np.stack([rows[:, stream], owners[:, stream], is_held], 1)
        edges = [0, *np.flatnonzero(np.diff(keys, axis=0).any(1)) + 1, len(keys)]
        places += [
            (stream, start, stop)
            for start, stop in itertools.pairwise(edges)
            if activity[start:stop, stream].max() > _ACTIVE
        ]
    return np.array(sorted(places, key=lambda place: place[1]), int).reshape(-1, 3)


def _doubt(likeness: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    """How much nearer it is to another person, or to a stranger, than to its own."""
    rows, others = np.arange(len(tracks)), np.nan_to_num(likeness)
    own = others[rows, tracks].copy()
    others[rows, tracks] = 0
    return others.max(1) - own
