"""The people of a whole recording: joins segments, grouping and assignment."""

import dataclasses
from collections.abc import Iterator
from typing import Literal

import numpy as np

from xdc_tf.people.assignment import assign_cells
from xdc_tf.people.grouping import Expectation, Merging
from xdc_tf.people.groups import Groups, unit_length
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.lineup import Lineup
from xdc_tf.people.routing import Routing
from xdc_tf.people.runs import runs_in
from xdc_tf.people.segments import segments_in
from xdc_tf.people.turns import spoken_runs
from xdc_tf.system.caching import cached_property
from xdc_tf.system.cores import single_threaded_blas

__all__ = ["Cast"]

MOST_PEOPLE = 16
# Merging takes time by the square of the groups, so a long recording is summed up block by block.
_BLOCK_CELLS, _GROUPS_KEPT = 2500, 150
_SHORTEST_SECONDS = 1.0  # A word or two of one person can sound like anybody.
_SELF_OVERLAP_SECONDS, _ENOUGH_TO_SPLIT_SECONDS = 0.5, 20.0
_SHORTEST_OVERLAP_CELLS = 3
_ONE_VOICE_SPLIT = 0.5  # Two outputs with a higher cosine hold halves of one voice.
SOME_OVERLAP, _MUCH_OVERLAP = 0.1, 0.35  # Shares of the time in which anyone talks.

#: A number of people; "auto" to count them; or None for the model's own number of tracks.
SpeakerCount = int | Literal["auto"] | None


@dataclasses.dataclass(frozen=True)
class Cast:
    """
    Attributes:
        routing: From the outputs that were heard to the tracks.
        people: How many were heard, which may be more than there are tracks.
        directions: `[tracks, size]`, the voices that the cells were compared with, and zero for a
            spare track. None if the outputs were kept as they came.
    """

    hearing: Hearing
    routing: Routing
    people: int
    directions: np.ndarray | None = None

    @cached_property
    def talking(self) -> np.ndarray:
        """Boolean `[frames, tracks]`."""
        return _talking(self.hearing, self.routing)

    @cached_property
    def voices(self) -> list[Groups | None]:
        """What each track sounds like; None if nobody speaks in it."""
        owners = self.routing.cells.take(np.arange(len(self.hearing.vectors)), axis=0, mode="clip")
        voices = _voices(self.hearing, owners, self.routing.tracks)
        tracks = np.arange(len(voices))
        return [voices.merged(tracks, [t]) if voices.seconds[t] else None for t in tracks.tolist()]


def cast_people(hearing: Hearing, wanted: SpeakerCount, is_one_chunk: bool = False) -> Cast:
    """A track for each person, in order of first speech. Tracks that are left over stay silent.

    Args:
        is_one_chunk: The separator saw all of the recording at once.
    """
    with single_threaded_blas():
        merging = _merging(hearing)
        counted = merging.count()
        tracks = max(1, min(counted, MOST_PEOPLE)) if wanted == "auto" else wanted or 2
        expectation = Expectation.GIVEN if wanted else Expectation.DEFAULT
        count = tracks if wanted == "auto" else people_among(merging, hearing, tracks, expectation)
        # Within one chunk the separator follows two voices itself, above all where they overlap.
        needs_no_help = counted < 2 or hearing.overlap_share > SOME_OVERLAP
        if not counted or (is_one_chunk and tracks == 2 and needs_no_help):
            owners, directions = np.array([[0, min(1, tracks - 1)]]), None
        else:
            directions = merging.people(count).directions
            owners = assign_cells(hearing, directions)
            if isinstance(wanted, int) and count < tracks and _hides_two(hearing, owners):
                directions = merging.people(count + 1).directions
                owners = assign_cells(hearing, directions)
    talking = _talking(hearing, Routing(owners, hearing.cell_frames, tracks))
    turns = [spoken_runs(own, hearing.frame_rate) for own in talking.T]
    order = np.argsort([own[0, 0] if len(own) else np.inf for own in turns], kind="stable")
    routing = Routing(np.argsort(order)[owners], hearing.cell_frames, tracks)
    speaking = sum(len(own) > 0 for own in turns)
    if directions is not None:
        directions = np.pad(directions, [(0, tracks - len(directions)), (0, 0)])[order]
    return Cast(hearing, routing, counted if counted > tracks else speaking, directions)


def people_among(merging: Merging, hearing: Hearing, tracks: int, expectation: Expectation) -> int:
    """How many of a fixed number of tracks to fill."""
    # Two voices at one moment are two people, however alike they sound.
    least = 2 if hearing.overlap_share > _MUCH_OVERLAP else 0
    return min(tracks, max(least, merging.count_up_to(tracks, expectation)))


def keep_outputs(hearing: Hearing) -> Cast:
    """Each output stays a track of its own."""
    outputs = hearing.speech.shape[1]
    with single_threaded_blas():
        people = _merging(hearing).count()
    return Cast(hearing, Routing.keeping(range(outputs), outputs), people)


def _hides_two(hearing: Hearing, owners: np.ndarray) -> bool:
    """Whether someone talks over themselves, and so is two people with very alike voices."""
    if hearing.activity.sum() * hearing.cell_seconds < _ENOUGH_TO_SPLIT_SECONDS:
        return False
    runs = runs_in((hearing.activity.min(1) > 0.5) & (owners[:, 0] == owners[:, 1]))
    cells = 0
    for start, stop in runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_OVERLAP_CELLS].tolist():
        first, second = unit_length(hearing.vectors[start:stop].sum(0, dtype=np.float32))
        cells += (stop - start) * bool(first @ second < _ONE_VOICE_SPLIT)
    return cells * hearing.cell_seconds > _SELF_OVERLAP_SECONDS


def _blocks(hearing: Hearing) -> Iterator[slice]:
    starts = range(0, len(hearing.vectors), _BLOCK_CELLS)
    return (slice(start, start + _BLOCK_CELLS) for start in starts)


def _merging(hearing: Hearing) -> Merging:
    blocks = (segments_in(hearing, cells)[0] for cells in _blocks(hearing))
    groups = next(blocks)
    for segments in blocks:
        groups = Groups.joined([Merging(groups).at_most(_GROUPS_KEPT), segments])
    # Overlapped speech is not clear, so there a person may have very little that is.
    return Merging(groups, 0 if hearing.overlap_share > SOME_OVERLAP else _SHORTEST_SECONDS)


def _voices(hearing: Hearing, owners: np.ndarray, count: int) -> Groups:
    """A group for each of `count` people."""
    people, blocks = np.arange(count), (segments_in(hearing, c, owners) for c in _blocks(hearing))
    parts = [segments.merged(whose, people) for segments, whose in blocks]
    return Groups.joined(parts).merged(np.tile(people, len(parts)), people)


def _talking(hearing: Hearing, routing: Routing) -> np.ndarray:
    return Lineup.of(routing, [""] * routing.tracks).talking(hearing.talking)
