"""Keeps each person in one track while a stream goes on."""

import numpy as np

from xdc_tf.people.assignment import assign_cells
from xdc_tf.people.grouping import Merging
from xdc_tf.people.groups import Groups, unit_length
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.listening import Heard
from xdc_tf.people.routing import Routing
from xdc_tf.people.segments import segments_in
from xdc_tf.system.pairing import best_pairs

_GROUPS_KEPT = 48
_REMEMBERED_AT_ONCE_CELLS = 20
_LOUDNESS_KEPT = 0.999  # From one cell to the next: it halves in about a minute and a half.
_UNUSED_TRACK = 0.3  # As alike to a new person as an empty track counts.


class LiveCast:
    """Groups all that it has heard again at every step, in memory that does not grow.

    What was already given out cannot change, so a person's track is the one that has had most of
    their voice.
    """

    def __init__(self, tracks: int, frame_rate: float) -> None:
        self._tracks, self._frame_rate = tracks, frame_rate
        self._memory: list[Groups] = []
        self._remembered_cells, self._loud = 0, 0.0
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
        people = Merging(Groups.joined([*self._memory, recent])).people(self._tracks)
        if given.start - start >= _REMEMBERED_AT_ONCE_CELLS:
            settled, _ = segments_in(hearing, slice(start, given.start))
            self._memory = [Merging(Groups.joined([*self._memory, settled])).at_most(_GROUPS_KEPT)]
            self._remembered_cells = first_cell + given.start
        if not len(people):
            return Routing(np.array([[0, min(1, self._tracks - 1)]]), 1, self._tracks)

        if self._profiles is None:
            self._profiles = np.zeros((self._tracks, people.sums.shape[1]))
        owners = self._tracks_of(people, self._profiles)[assign_cells(hearing, people.directions)]
        spoken = hearing.vectors[given] * hearing.activity[given, :, None]
        np.add.at(self._profiles, owners[given], spoken)
        return Routing(owners, hearing.cell_frames, self._tracks)

    def _tracks_of(self, people: Groups, profiles: np.ndarray) -> np.ndarray:
        likeness = people.directions @ unit_length(profiles).T
        unused = ~profiles.any(1)
        likeness[:, unused] = _UNUSED_TRACK - 1e-3 * np.flatnonzero(unused)
        return np.array([track for _, track in best_pairs(likeness)])
