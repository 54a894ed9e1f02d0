"""Cuts the outputs into segments: short stretches in which, most likely, one person speaks."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np

from xdc_tf.legacy.groups import Groups
from xdc_tf.people.runs import bridged, runs_in, totals_over
from xdc_tf.people.speech import Speech

_BLOCK_CELLS = 2500
_LONGEST_CELLS = 12
_ACTIVE = 0.3
_RUN_ON_CELLS = 2
# What two segments add to the likeness of their groups, for each second of them.
_RUN_ON_BOND, _OVERLAP_BOND = 0.3, -0.5


def blocks_of(speech: Speech) -> Iterator[slice]:
    """Merging takes time by the square of the groups, so a long recording goes block by block."""
    starts = range(0, len(speech.vectors), _BLOCK_CELLS)
    return (slice(start, start + _BLOCK_CELLS) for start in starts)


def groups_of(speech: Speech, owners: np.ndarray, count: int) -> Groups:
    """A group for each of `count` people."""
    people, blocks = np.arange(count), (segments_in(speech, c, owners) for c in blocks_of(speech))
    parts = [segments.merged(whose, people) for segments, whose in blocks]
    return Groups.joined(parts).merged(np.tile(people, len(parts)), people)


def segments_in(
    speech: Speech, cells: slice = slice(None), owners: np.ndarray | None = None
) -> tuple[Groups, np.ndarray]:
    """The segments of some cells, and whose each is.

    Args:
        owners: `[cells, outputs]`, the person of every cell of `speech`, if that is known. No
            segment then runs across a change of person.
    """
    activity, vectors = speech.activity()[cells], speech.vectors[cells]
    owners = np.zeros(activity.shape, int) if owners is None else owners[cells]
    outputs, whose, starts, stops = _places(activity, owners).T

    def totals(values: np.ndarray) -> np.ndarray:
        return totals_over(values, outputs, starts, stops)

    shares, cell_seconds = speech.energy_shares()[cells], speech.cell_frames / speech.frame_rate
    clarity, purity = activity * shares**3, activity * shares**5
    seconds, pure_seconds = (
        np.maximum(totals(own) * cell_seconds, 1e-3) for own in (clarity, purity)
    )
    shared = np.minimum(stops[:, None], stops) - np.maximum(starts[:, None], starts)
    runs_on = (shared >= -_RUN_ON_CELLS) & (shared <= 0)
    bonds = np.where(
        outputs[:, None] == outputs,
        _RUN_ON_BOND * runs_on * np.minimum(seconds[:, None], seconds).clip(max=1),
        _OVERLAP_BOND * np.maximum(shared, 0) * cell_seconds,
    )
    lengths = totals(activity) * cell_seconds
    groups = Groups.of_segments(totals(purity[..., None] * vectors), lengths, pure_seconds, bonds)
    # By their pure seconds, someone who speaks only in overlaps would not be counted.
    return dataclasses.replace(groups, seconds=seconds), whose


def _places(activity: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """A row for each segment: its output, its owner, its first cell and the one after its last."""
    found = [
        (output, owner, *span)
        for output in range(activity.shape[1])
        for owner in np.unique(owners[:, output])
        for span in _spans((activity[:, output] > _ACTIVE) & (owners[:, output] == owner))
    ]
    return np.array(found, int).reshape(-1, 4)


def _spans(is_active: np.ndarray) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for start, stop in bridged(runs_in(is_active), 1).tolist():
        count = -(-(stop - start) // _LONGEST_CELLS)
        edges = [start + (stop - start) * piece // count for piece in range(count + 1)]
        spans += itertools.pairwise(edges)
    return spans
