"""Makes the tracks agree with the turns."""

import dataclasses

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.people.runs import moving_max, sums_of
from xdc_tf.people.speech import Speech
from xdc_tf.people.turns import spoken_runs


def given_to_those_who_talk(assignment: Assignment, speech: Speech) -> Assignment:
    """While somebody has a turn, nothing goes to a person who has none.

    The separator puts a little of a lone voice, above all its hiss, into its other output.
    `assignment` needs a row for every cell.
    """
    talking = assignment.talking(speech.talking_of(assignment))
    in_turn = np.zeros_like(talking)
    for person, own in enumerate(talking.T):
        for start, stop in spoken_runs(own, speech.frame_rate):
            in_turn[start:stop, person] = True
    shares = sums_of(in_turn, assignment.cell_frames)
    # In a pause, the cells beside a turn hold its first and last sound.
    shares = np.where(shares.any(1, keepdims=True), shares, moving_max(shares, 1))
    has_turn = np.take_along_axis(shares, assignment.cells, 1) > 0
    stays = has_turn | ~shares.any(1, keepdims=True)
    cells = np.where(stays, assignment.cells, shares.argmax(1, keepdims=True))
    return dataclasses.replace(assignment, cells=cells)
