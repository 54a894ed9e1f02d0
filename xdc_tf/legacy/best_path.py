"""Gives every cell of two outputs to a person: the likeliest path through all pairs of people."""

import numpy as np

from xdc_tf.people.runs import moving_mean
from xdc_tf.people.speech import Speech

_CHANGE_IN_A_PAUSE, _CHANGE_IN_SPEECH, _CHANGE_IN_OVERLAP = 0.12, 0.4, 1.5
_ONE_PERSON_TWICE, _ONE_PERSON_IN_BOTH = 0.05, 0.01
_NEAR_CELLS = 4
_BLOCK_CELLS, _MARGIN_CELLS = 4096, 256


def assign_cells(speech: Speech, directions: np.ndarray) -> np.ndarray:
    """`[cells, 2]`: each cell's person, as a row of `directions`."""
    activity, people = speech.activity(), len(directions)
    owners = np.zeros(activity.shape, int)
    for start in range(0, len(activity) if people > 1 else 0, _BLOCK_CELLS):
        first = max(0, start - _MARGIN_CELLS)
        cells = slice(first, start + _BLOCK_CELLS + _MARGIN_CELLS)
        evidence = _evidence(speech.vectors[cells], activity[cells], directions)
        path = _best_path(evidence, activity[cells])
        owners[start : start + _BLOCK_CELLS] = path[start - first :][:_BLOCK_CELLS]
    # Far from any speech of its own, an output holds only what leaks from the other.
    is_near = moving_mean(activity, _NEAR_CELLS) > 0
    return np.where(~is_near & is_near[:, ::-1], owners[:, ::-1], owners)


def _evidence(vectors: np.ndarray, activity: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """`[cells, outputs, people]`, scaled so that a usual cell's vector has a length of one."""
    weighted = vectors * activity[..., None]
    usual = np.linalg.norm(weighted, axis=-1).sum() / (activity.sum() + 1e-9)
    products = weighted.reshape(-1, weighted.shape[-1]) @ directions.T.astype(np.float32)
    return products.reshape(*activity.shape, -1) / (usual + 1e-9)


def _best_path(evidence: np.ndarray, activity: np.ndarray) -> np.ndarray:
    """Viterbi's algorithm over the states `[first output's person, second output's person]`."""
    cells, _, people = evidence.shape
    doubled = _ONE_PERSON_IN_BOTH + _ONE_PERSON_TWICE * activity.min(1)
    totals = (
        evidence[:, 0, :, None] + evidence[:, 1, None] - doubled[:, None, None] * np.eye(people)
    )
    beside = moving_mean(activity, 2)
    beside = (beside[1:] + beside[:-1]) / 2
    costs = _CHANGE_IN_A_PAUSE * (1 + beside / 2)  # The least in the middle of a pause.
    costs += _CHANGE_IN_SPEECH * np.minimum(activity[1:], activity[:-1])
    costs += _CHANGE_IN_OVERLAP * beside.min(1, keepdims=True)
    for cell, (first, second) in enumerate(costs.tolist()):
        best = np.maximum(totals[cell], totals[cell].max(0) - first)
        totals[cell + 1] += np.maximum(best, best.max(1, keepdims=True) - second)

    path, changes = [divmod(int(totals[-1].argmax()), people)], 1 - np.eye(people)
    for cell in range(cells - 2, -1, -1):
        (first, second), later = costs[cell], path[-1]
        before = totals[cell] - first * changes[later[0], :, None] - second * changes[later[1]]
        path.append(divmod(int(before.argmax()), people))
    return np.array(path[::-1])
