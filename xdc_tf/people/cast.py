"""The people of a whole recording: joins segments, clustering and assignment."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from xdc_tf.people.assignment import best_owners
from xdc_tf.people.comparison import Comparison
from xdc_tf.people.first_release.segments import groups_of
from xdc_tf.people.groups import Groups
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.lineup import Lineup
from xdc_tf.people.linkage import Linkage
from xdc_tf.people.routing import Routing
from xdc_tf.people.speech import speech_of_people
from xdc_tf.people.turns import spoken_runs
from xdc_tf.speaker_models.calibration import Calibration, bundled_calibration
from xdc_tf.system.caching import cached_property
from xdc_tf.system.cores import single_threaded_blas

__all__ = ["Cast"]

MOST_PEOPLE = 16
SOME_OVERLAP, _MUCH_OVERLAP = 0.1, 0.35  # Shares of the time in which anyone talks.
# A given count parts people who are this much more alike than usual, in wide and in narrow sound.
_GIVEN_MARGIN, _NARROW_GIVEN_MARGIN = 0.15, 0.1
_MOST_HIDDEN = 3  # People whom only their samples tell apart.

#: A number of people; "auto" to count them; or None for the model's own number of tracks.
SpeakerCount = int | Literal["auto"] | None
#: How many of some voices, as `Comparison.mean_of` gives them, have a sample of their own.
Recogniser = Callable[[Comparison, Sequence[np.ndarray]], int]


@dataclasses.dataclass(frozen=True)
class Cast:
    """
    Attributes:
        routing: From the outputs that were heard to the tracks.
        people: How many were heard, which may be more than there are tracks.
        directions: `[tracks, size]`, the voices that the cells were compared with, and zero for a
            spare track. None if the outputs were kept as they came.
        comparison: The vectors that decided.
    """

    hearing: Hearing
    routing: Routing
    people: int
    directions: np.ndarray | None = None
    comparison: Comparison | None = None

    @cached_property
    def talking(self) -> np.ndarray:
        """Boolean `[frames, tracks]`."""
        return Lineup.of(self.routing, [""] * self.routing.tracks).talking(self.speech)

    @cached_property
    def voices(self) -> list[Groups | None]:
        """What each track sounds like to the voice model; None if nobody speaks in it."""
        voices = groups_of(self.hearing, cell_owners(self), self.routing.tracks)
        tracks = np.arange(len(voices))
        return [voices.merged(tracks, [t]) if voices.seconds[t] else None for t in tracks.tolist()]

    @cached_property
    def speech(self) -> np.ndarray:
        """Boolean `[frames, outputs]`, now that it is known whose each is."""
        hearing = self.hearing
        if self.comparison is None:
            return hearing.talking
        owners = self.routing.tracks_at(0, len(hearing.talking))[:, : hearing.talking.shape[1]]
        return speech_of_people(
            hearing.talking, hearing.energy, owners, hearing.frame_rate, hearing.is_narrow
        )


def cell_owners(cast: Cast) -> np.ndarray:
    """`[cells, outputs]`."""
    frames, outputs = cast.hearing.speech.shape
    return cast.routing.tracks_at(0, frames)[:: cast.hearing.cell_frames, :outputs]


def cast_people(
    hearing: Hearing,
    wanted: SpeakerCount,
    is_one_chunk: bool = False,
    calibration: Calibration | None = None,
    bounds: tuple[int | None, int | None] = (None, None),
    recogniser: Recogniser | None = None,
) -> Cast:
    """A track for each person, in order of first speech. Tracks that are left over stay silent.

    Args:
        is_one_chunk: The separator saw all of the recording at once.
        calibration: Of the speaker model that listened; by default the bundled one's.
        bounds: The fewest and the most people that "auto" may give.
    """
    with single_threaded_blas():
        comparison = Comparison(hearing, calibration or bundled_calibration())
        return cast_from(comparison, comparison.linkage(), wanted, is_one_chunk, bounds, recogniser)


def cast_from(
    comparison: Comparison,
    linkage: Linkage,
    wanted: SpeakerCount,
    is_one_chunk: bool = False,
    bounds: tuple[int | None, int | None] = (None, None),
    recogniser: Recogniser | None = None,
) -> Cast:
    hearing, same_person = comparison.hearing, comparison.thresholds.same_person
    counted = count_people(hearing, linkage, same_person)
    if recogniser and counted:
        counted = _count_with_samples(comparison, linkage, counted, recogniser)
    if wanted == "auto":
        tracks = count = int(np.clip(counted, bounds[0] or 1, bounds[1] or MOST_PEOPLE))
    else:
        tracks = wanted or 2
        margin = _NARROW_GIVEN_MARGIN if hearing.is_narrow else _GIVEN_MARGIN
        plausible = linkage.most_below(same_person + margin) if wanted else 0
        count = min(tracks, max(counted, plausible))
    if not counted or (is_one_chunk and tracks == 2 and follows_both(hearing)):
        owners, directions = np.array([[0, min(1, tracks - 1)]]), None
    else:
        directions = linkage.people(count).directions
        owners = owners_by(comparison, directions)
    unordered = Cast(hearing, Routing(owners, hearing.cell_frames, tracks), 0, None, comparison)
    firsts = _first_speech(unordered)
    order = np.argsort(firsts, kind="stable")
    routing = Routing(np.argsort(order)[owners], hearing.cell_frames, tracks)
    if directions is not None:
        directions = np.pad(directions, [(0, tracks - len(directions)), (0, 0)])[order]
    is_crowded = counted > tracks and not (wanted == "auto" and bounds[1])
    people = counted if is_crowded else int(np.isfinite(firsts).sum())
    return Cast(hearing, routing, people, directions, comparison)


def count_people(hearing: Hearing, linkage: Linkage, same_person: float) -> int:
    # Two voices at one moment are two people, however alike they sound.
    return max(linkage.count(same_person), 2 if hearing.overlap_share > _MUCH_OVERLAP else 0)


def follows_both(hearing: Hearing) -> bool:
    """Whether two overlap so much that, within one chunk, the separator is the better guide."""
    return hearing.overlap_share > SOME_OVERLAP


def owners_by(comparison: Comparison, directions: np.ndarray) -> np.ndarray:
    """`[cells, 2]`: each cell's person, as a row of `directions`."""
    activity = comparison.hearing.activity
    return best_owners(
        lambda cells: comparison.likeness_of_cells(cells, directions) * activity[cells, :, None],
        activity,
        len(directions),
    )


def keep_outputs(hearing: Hearing, calibration: Calibration | None = None) -> Cast:
    """Each output stays a track of its own."""
    outputs = hearing.speech.shape[1]
    with single_threaded_blas():
        comparison = Comparison(hearing, calibration or bundled_calibration())
        linkage = comparison.linkage()
    people = count_people(hearing, linkage, comparison.thresholds.same_person)
    return Cast(hearing, Routing.keeping(range(outputs), outputs), people, None, comparison)


def voices_of(cast: Cast, comparison: Comparison) -> list[tuple[np.ndarray, float] | None]:
    """For each track in which somebody speaks, their mean vector and the seconds behind it."""
    owners = comparison.owners_of_segments(cell_owners(cast))
    tracks = (np.flatnonzero(owners == track) for track in range(cast.routing.tracks))
    return [
        (comparison.mean_of(rows), float(comparison.seconds[rows].sum())) if len(rows) else None
        for rows in tracks
    ]


def speaking_tracks(cast: Cast) -> int:
    return int(np.isfinite(_first_speech(cast)).sum())


def _first_speech(cast: Cast) -> np.ndarray:
    turns = (spoken_runs(own, cast.hearing.frame_rate) for own in cast.talking.T)
    return np.array([own[0, 0] if len(own) else np.inf for own in turns])


def _count_with_samples(
    comparison: Comparison, linkage: Linkage, counted: int, recogniser: Recogniser
) -> int:
    """A cluster is two people if each of its halves has a sample of its own."""

    def recognised(count: int) -> int:
        people = linkage.people(count)
        return recogniser(
            comparison, list(people.sums / people.weights[:, None] / comparison.scales)
        )

    most = min(counted + _MOST_HIDDEN, linkage.most_below(np.inf), MOST_PEOPLE)
    return max(range(counted, max(counted, most) + 1), key=recognised)
