"""Why each segment went to its person, and how far that is in doubt."""

import dataclasses

import numpy as np

from xdc_tf.people.cast import Cast
from xdc_tf.people.groups import unit_length
from xdc_tf.people.segments import segment_places, totals_over

_EXAMPLES = 3
_LISTED_SHARE = 0.1
_SHORTEST_LISTED_SECONDS = 0.2  # Nobody can tell by ear whose a shorter sound is.


@dataclasses.dataclass(frozen=True)
class Evidence:
    """One row for each segment, in the order of their starts.

    Attributes:
        streams, starts, stops: Where it is; the last two in cells.
        tracks: Whose it became.
        seconds: Of speech in it.
        likeness: `[segments, tracks]`, the cosine between its vector and each person's voice; NaN
            for a track in which nobody speaks. Assignment weighs the very products that make it up.
        doubt: The higher, the likelier it is in the wrong track; above zero if another is nearer.
        has_decided: False if the separator's own order was kept, whatever the likeness.
    """

    streams: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    tracks: np.ndarray
    seconds: np.ndarray
    likeness: np.ndarray
    doubt: np.ndarray
    has_decided: bool

    @classmethod
    def of(cls, cast: Cast) -> "Evidence":
        hearing = cast.hearing
        owners = cast.routing.tracks_at(0, len(hearing.talking))[:: hearing.cell_frames]
        places = segment_places(hearing.activity, owners)
        streams, tracks, starts, stops = places[np.argsort(places[:, 2], kind="stable")].T
        activity = hearing.activity
        vectors = np.zeros((len(starts), hearing.vectors.shape[-1]), np.float32)
        for row, (stream, start, stop) in enumerate(zip(streams, starts, stops, strict=True)):
            vectors[row] = activity[start:stop, stream] @ hearing.vectors[start:stop, stream]
        directions = cast.directions if cast.directions is not None else _directions_of(cast)
        likeness = np.where(directions.any(1), unit_length(vectors) @ directions.T, np.nan)
        seconds = totals_over(activity, streams, starts, stops) * hearing.cell_seconds
        doubt = _doubt(likeness, tracks)
        return cls(
            streams, starts, stops, tracks, seconds, likeness, doubt, cast.directions is not None
        )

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


def _directions_of(cast: Cast) -> np.ndarray:
    nobody = np.zeros(cast.hearing.vectors.shape[-1])
    return np.array([nobody if own is None else own.directions[0] for own in cast.voices])


def _doubt(likeness: np.ndarray, tracks: np.ndarray) -> np.ndarray:
    """How much nearer it is to another person, or to a stranger, than to its own."""
    rows, others = np.arange(len(tracks)), np.nan_to_num(likeness)
    own = others[rows, tracks].copy()
    others[rows, tracks] = 0
    return others.max(1) - own
