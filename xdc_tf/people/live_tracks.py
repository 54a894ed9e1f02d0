"""Keeps each person in one track while a stream goes on."""

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.people.best_path import likeliest_owners
from xdc_tf.people.clusters import unit_length
from xdc_tf.people.counting import find_speakers, follows_both
from xdc_tf.people.live_memory import LiveMemory
from xdc_tf.people.segments import Segments
from xdc_tf.people.tuning import TUNING
from xdc_tf.system.pairing import best_pairs

_REMEMBERED_AT_ONCE_SECONDS = 2.4


class TrackKeeper:
    """Finds the people again at every step.

    What was already given out cannot change, so a person's track is the one that has had most of
    their voice.
    """

    def __init__(self, tracks: int) -> None:
        self._tracks, self._memory, self._remembered_frames = tracks, LiveMemory(), 0
        self._seconds = np.zeros(tracks)
        self._profiles: np.ndarray | None = None

    def step(self, segments: Segments, first_frame: int, given: slice) -> Assignment:
        """For a window that begins with `first_frame`, and of which `given` goes out now."""
        speech, activity, size = segments.speech, segments.activity, segments.speech.cell_frames
        middles = first_frame + (segments.starts + segments.stops) / 2
        rows = np.flatnonzero(middles >= self._remembered_frames)
        linkage = self._memory.linkage_with(segments, rows)
        directions = find_speakers(segments, linkage, self._tracks).directions
        settled = first_frame + given.start
        if settled - self._remembered_frames >= _REMEMBERED_AT_ONCE_SECONDS * speech.frame_rate:
            self._memory.add(segments, rows[middles[rows] < settled])
            self._remembered_frames = settled
        if directions is None or not len(directions):
            return Assignment.numbered(np.array([[0, min(1, self._tracks - 1)]]), 1, self._tracks)

        if self._profiles is None:
            self._profiles = np.zeros((self._tracks, directions.shape[1]))
        spoken = speech.vectors * activity[..., None]
        if not first_frame and self._tracks == 2 and follows_both(speech):
            directions, whose = unit_length(spoken.sum(0)), np.tile([0, 1], (len(spoken), 1))
        else:
            whose = likeliest_owners(segments, directions)
        owners = self._tracks_of(directions, self._profiles)[whose]
        cells = slice(given.start // size, -(-given.stop // size))
        np.add.at(self._profiles, owners[cells], spoken[cells])
        np.add.at(self._seconds, owners[cells], activity[cells] * size / speech.frame_rate)
        return Assignment.numbered(owners, size, self._tracks)

    def _tracks_of(self, directions: np.ndarray, profiles: np.ndarray) -> np.ndarray:
        likeness = directions @ unit_length(profiles).T
        # Among several spare tracks, one that got a stray syllable is still the next to be used.
        unused = self._seconds < TUNING.stray_seconds if self._tracks > 2 else ~profiles.any(1)
        likeness[:, unused] = TUNING.newcomer - 1e-3 * np.flatnonzero(unused)
        return np.array([track for _, track in best_pairs(likeness)])
