"""Keeps each person in one track while a stream goes on."""

import numpy as np

from xdc_tf.people.assignment import assign_cells
from xdc_tf.people.cast import SOME_OVERLAP
from xdc_tf.people.first_release.cast import people_among
from xdc_tf.people.first_release.grouping import Expectation, Merging
from xdc_tf.people.first_release.segments import segments_in
from xdc_tf.people.groups import Groups, unit_length
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.listening import Heard
from xdc_tf.people.routing import Routing
from xdc_tf.system.pairing import best_pairs

_GROUPS_KEPT = 48
_REMEMBERED_AT_ONCE_CELLS = 20
_LOUDNESS_KEPT = 0.999  # From one cell to the next: it halves in about a minute and a half.
_STRAY_SECONDS = 0.7
_UNUSED_TRACK = 0.3  # As alike to a new person as an empty track counts.


class LiveCast:
    """Groups all that it has heard again at every step, in memory that does not grow.

    What was already given out cannot change, so a person's track is the one that has had most of
    their voice. With a fixed number of tracks nobody is counted, and the first release's grouping
    serves, which needs no download.
    """

    def __init__(self, tracks: int, frame_rate: float) -> None:
        self._tracks, self._frame_rate = tracks, frame_rate
        self._memory: list[Groups] = []
        self._remembered_cells, self._loud = 0, 0.0
        self._seconds = np.zeros(tracks)
        self._profiles: np.ndarray | None = None

    def route(self, heard: Heard, first_cell: int, given: slice) -> Routing:
        """For a window that begins with cell `first_cell` of the stream.

        Args:
            given: The window's cells that are given out now.
        """
        hearing = Hearing.of([heard], self._frame_rate, self._loud)
        self._loud = hearing.loud * _LOUDNESS_KEPT ** (given.stop - given.start)
        start = max(0, self._remembered_cells - first_cell)
        recent, _ = segments_in(hearing, slice(start, None))
        merging = Merging(Groups.joined([*self._memory, recent]))
        people = merging.people(people_among(merging, hearing, self._tracks, Expectation.STREAM))
        if given.start - start >= _REMEMBERED_AT_ONCE_CELLS:
            settled, _ = segments_in(hearing, slice(start, given.start))
            self._memory = [Merging(Groups.joined([*self._memory, settled])).at_most(_GROUPS_KEPT)]
            self._remembered_cells = first_cell + given.start
        if not len(people):
            return Routing(np.array([[0, min(1, self._tracks - 1)]]), 1, self._tracks)

        if self._profiles is None:
            self._profiles = np.zeros((self._tracks, people.sums.shape[1]))
        spoken = hearing.vectors * hearing.activity[..., None]
        if not first_cell and self._tracks == 2 and hearing.overlap_share > SOME_OVERLAP:
            # As for a recording of one chunk, the separator's own order is the better guide.
            directions, whose = unit_length(spoken.sum(0)), np.tile([0, 1], (len(spoken), 1))
        else:
            directions, whose = people.directions, assign_cells(hearing, people.directions)
        owners = self._tracks_of(directions, self._profiles)[whose]
        np.add.at(self._profiles, owners[given], spoken[given])
        np.add.at(self._seconds, owners[given], hearing.activity[given] * hearing.cell_seconds)
        return Routing(owners, hearing.cell_frames, self._tracks)

    def _tracks_of(self, directions: np.ndarray, profiles: np.ndarray) -> np.ndarray:
        likeness = directions @ unit_length(profiles).T
        # Among several spare tracks, one that got a stray syllable is still the next to be used.
        unused = self._seconds < _STRAY_SECONDS if self._tracks > 2 else ~profiles.any(1)
        likeness[:, unused] = _UNUSED_TRACK - 1e-3 * np.flatnonzero(unused)
        return np.array([track for _, track in best_pairs(likeness)])
