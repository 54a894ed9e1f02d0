"""The best one-to-one pairing of two small sets, without SciPy's slow import where it can be."""

import itertools
import math

import numpy as np

_MOST_TRIED = 720


def best_pairs(agreement: np.ndarray) -> list[tuple[int, int]]:
    """Rows with columns, as many as the shorter side has, whose entries sum the highest."""
    rows, columns = agreement.shape
    if rows > columns:
        return sorted((row, column) for column, row in best_pairs(agreement.T))
    if math.perm(columns, rows) > _MOST_TRIED:
        import scipy.optimize

        chosen = scipy.optimize.linear_sum_assignment(agreement, maximize=True)[1]
    else:
        orders = np.array(list(itertools.permutations(range(columns), rows)), int)
        chosen = orders[agreement[np.arange(rows), orders].sum(1).argmax()]
    return list(enumerate(chosen.tolist()))


def best_order(agreement: np.ndarray) -> np.ndarray:
    """For each row of `[size, size]` its column, such that the chosen entries sum the highest."""
    return np.array([column for _, column in best_pairs(agreement)])
