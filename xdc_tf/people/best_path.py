"""Gives every cell of two outputs to a person: the likeliest path through all pairs of people."""

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.people.counting import Speakers
from xdc_tf.people.runs import moving_mean
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import CELL_SECONDS
from xdc_tf.people.tuning import Tuning
from xdc_tf.people.turns import first_speech

_BLOCK_CELLS, _MARGIN_CELLS = 4096, 256


def assign(segments: Segments, speakers: Speakers) -> tuple[Assignment, np.ndarray | None]:
    """A track for each person, in order of first speech. Tracks that are left over stay silent.

    Also gives the speakers' directions in that order, with zeros for a spare track.
    """
    speech, tracks, directions = segments.speech, speakers.tracks, speakers.directions
    kept = np.array([[0, min(1, tracks - 1)]])
    owners = kept if directions is None else likeliest_owners(segments, directions)
    unordered = Assignment.numbered(owners, speech.cell_frames, tracks)
    starts = first_speech(unordered.talking(speech.talking_of(unordered)), speech.frame_rate)
    order = np.argsort(starts, kind="stable")
    if directions is not None:
        directions = np.pad(directions, [(0, tracks - len(directions)), (0, 0)])[order]
    return Assignment.numbered(np.argsort(order)[owners], speech.cell_frames, tracks), directions


def likeliest_owners(segments: Segments, directions: np.ndarray) -> np.ndarray:
    """`[cells, 2]`: each cell's person, as a row of `directions`."""
    activity = segments.activity
    owners = np.zeros(activity.shape, int)
    for start in range(0, len(activity) if len(directions) > 1 else 0, _BLOCK_CELLS):
        first = max(0, start - _MARGIN_CELLS)
        cells = slice(first, start + _BLOCK_CELLS + _MARGIN_CELLS)
        evidence = segments.likeness_of_cells(cells, directions) * activity[cells, :, None]
        path = _best_path(evidence, activity[cells], segments.tuning)
        owners[start : start + _BLOCK_CELLS] = path[start - first :][:_BLOCK_CELLS]
    # Far from any speech of its own, an output holds only what leaks from the other.
    is_near = moving_mean(activity, round(segments.tuning.near_seconds / CELL_SECONDS)) > 0
    return np.where(~is_near & is_near[:, ::-1], owners[:, ::-1], owners)


def _best_path(evidence: np.ndarray, activity: np.ndarray, tuning: Tuning) -> np.ndarray:
    """Viterbi's algorithm over the states `[first output's person, second output's person]`."""
    cells, _, people = evidence.shape
    doubled = tuning.one_person_twice * activity.min(1)
    totals = (
        evidence[:, 0, :, None] + evidence[:, 1, None] - doubled[:, None, None] * np.eye(people)
    )
    beside = moving_mean(activity, 2)
    beside = (beside[1:] + beside[:-1]) / 2
    costs = tuning.change_in_a_pause * (1 + beside / 2)  # The least in the middle of a pause.
    costs += tuning.change_in_speech * np.minimum(activity[1:], activity[:-1])
    for cell, (first, second) in enumerate(costs.tolist()):
        best = np.maximum(totals[cell], totals[cell].max(0) - first)
        totals[cell + 1] += np.maximum(best, best.max(1, keepdims=True) - second)

    path, changes = [divmod(int(totals[-1].argmax()), people)], 1 - np.eye(people)
    for cell in range(cells - 2, -1, -1):
        (first, second), later = costs[cell], path[-1]
        before = totals[cell] - first * changes[later[0], :, None] - second * changes[later[1]]
        path.append(divmod(int(before.argmax()), people))
    return np.array(path[::-1])
