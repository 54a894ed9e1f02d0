"""Small operations along the first axis, which is time."""

import numpy as np


def runs_in(flags: np.ndarray) -> np.ndarray:
    """`[runs, 2]`: where each run of True starts, and where the next False is."""
    return np.flatnonzero(np.diff(flags.astype(np.int8), prepend=0, append=0)).reshape(-1, 2)


def bridged(runs: np.ndarray, longest_gap: float) -> np.ndarray:
    """Joins the runs that are at most `longest_gap` apart."""
    apart = np.flatnonzero(runs[1:, 0] - runs[:-1, 1] > longest_gap)
    return (
        np.stack([runs[np.r_[0, apart + 1], 0], runs[np.r_[apart, -1], 1]], 1)
        if len(runs)
        else runs
    )


def moving_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Over `reach` steps each way; the ends are repeated."""
    padded = np.concatenate([values[[0] * reach], values, values[[-1] * reach]])
    shifted = [padded[start : start + len(values)] for start in range(2 * reach + 1)]
    return np.asarray(sum(shifted) / np.float32(len(shifted)))


def moving_max(values: np.ndarray, reach: int) -> np.ndarray:
    """Over `reach` steps each way. Of booleans, it says whether any is set."""
    padded = np.concatenate([values[[0] * reach], values, values[[-1] * reach]])
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, 0).max(-1))


def sums_of(values: np.ndarray, size: int) -> np.ndarray:
    """The sum of each `size` steps; the last may have fewer."""
    padding = [(0, -len(values) % size)] + [(0, 0)] * (values.ndim - 1)
    return np.pad(values, padding).reshape(-1, size, *values.shape[1:]).sum(1, dtype=np.float32)


def totals_over(
    values: np.ndarray, outputs: np.ndarray, starts: np.ndarray, stops: np.ndarray
) -> np.ndarray:
    """Sums `[steps, outputs, ...]` over each span of one output."""
    running = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), 0, float)
    return running[stops, outputs] - running[starts, outputs]
