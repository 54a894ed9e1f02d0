"""The people of a whole recording: joins segments, grouping and assignment."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import Literal

import numpy as np

from xdc_tf.people.assignment import assign_cells
from xdc_tf.people.grouping import Merging
from xdc_tf.people.groups import Groups
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.routing import Routing
from xdc_tf.people.segments import segments_in
from xdc_tf.people.turns import spoken_runs
from xdc_tf.system.cores import single_threaded_blas

MOST_PEOPLE = 16
# Merging takes time by the square of the groups, so a long recording is summed up block by block.
_BLOCK_CELLS, _GROUPS_KEPT = 2500, 150

#: A number of people; "auto" to count them; or None for the model's own number of tracks.
SpeakerCount = int | Literal["auto"] | None


@dataclasses.dataclass(frozen=True)
class Cast:
    """
    Attributes:
        routing: From the outputs that were heard to the tracks.
        people: How many were heard, which may be more than there are tracks.
    """

    hearing: Hearing
    routing: Routing
    people: int

    @functools.cached_property
    def talking(self) -> np.ndarray:
        """Boolean `[frames, tracks]`."""
        return _talking(self.hearing, self.routing)

    @functools.cached_property
    def voices(self) -> list[Groups | None]:
        """What each track sounds like; None if nobody speaks in it."""
        owners = self.routing.cells.take(np.arange(len(self.hearing.vectors)), axis=0, mode="clip")
        voices = _voices(self.hearing, owners, self.routing.tracks)
        tracks = np.arange(len(voices))
        return [voices.merged(tracks, [t]) if voices.seconds[t] else None for t in tracks]


def cast_people(hearing: Hearing, wanted: SpeakerCount) -> Cast:
    """A track for each person, in order of first speech. Tracks that are left over stay silent."""
    with single_threaded_blas():
        merging = _merging(hearing)
        counted = merging.people()
        expected = None if wanted == "auto" else wanted or 2
        people = counted if expected is None else merging.people(expected)
        directions = people.directions[:MOST_PEOPLE]
        if not len(directions):
            return Cast(hearing, _without_speech(hearing, expected or 1), 0)
        owners = assign_cells(hearing, directions)
        if len(directions) > 1:  # Again, with the voices as that first assignment found them.
            voices = _voices(hearing, owners, len(directions))
            directions = voices.directions[voices.seconds > 0]
            owners = assign_cells(hearing, directions)
    routing = Routing(owners, hearing.cell_frames, len(directions))
    turns = [spoken_runs(own, hearing.frame_rate) for own in _talking(hearing, routing).T]
    places = np.argsort(np.argsort([own[0, 0] if len(own) else np.inf for own in turns]))
    speaking = sum(len(own) > 0 for own in turns)
    routing = Routing(places[owners], hearing.cell_frames, expected or len(directions))
    return Cast(hearing, routing, len(counted) if len(counted) > routing.tracks else speaking)


def keep_outputs(hearing: Hearing) -> Cast:
    """Each output stays a track of its own."""
    outputs = hearing.speech.shape[1]
    with single_threaded_blas():
        people = len(_merging(hearing).people())
    return Cast(hearing, Routing.keeping(range(outputs), outputs), people)


def _blocks(hearing: Hearing) -> Iterator[slice]:
    starts = range(0, len(hearing.vectors), _BLOCK_CELLS)
    return (slice(start, start + _BLOCK_CELLS) for start in starts)


def _merging(hearing: Hearing) -> Merging:
    blocks = (segments_in(hearing, cells)[0] for cells in _blocks(hearing))
    merging = Merging(next(blocks))
    for segments in blocks:
        merging = Merging(Groups.joined([merging.at_most(_GROUPS_KEPT), segments]))
    return merging


def _voices(hearing: Hearing, owners: np.ndarray, count: int) -> Groups:
    """A group for each of `count` people."""
    people, blocks = np.arange(count), (segments_in(hearing, c, owners) for c in _blocks(hearing))
    parts = [segments.merged(whose, people) for segments, whose in blocks]
    return Groups.joined(parts).merged(np.tile(people, len(parts)), people)


def _talking(hearing: Hearing, routing: Routing) -> np.ndarray:
    owners = np.where(hearing.talking, routing.tracks_at(0, len(hearing.talking)), -1)
    return np.stack([(owners == track).any(1) for track in range(routing.tracks)], 1)


def _without_speech(hearing: Hearing, tracks: int) -> Routing:
    """The outputs as the separator gave them, as far as there are tracks."""
    return Routing(np.array([[0, min(1, tracks - 1)]]), hearing.cell_frames, tracks)
