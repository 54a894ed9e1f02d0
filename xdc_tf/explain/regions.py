"""Seconds and hertz to frames and bins."""

import numpy as np

from xdc_tf.system.errors import InputError

#: One value for the nearest frame or bin, two for a span, None for all.
Span = float | tuple[float, float] | None


def indices_in(axis: np.ndarray, span: Span, name: str) -> np.ndarray:
    """The places on `axis` that `span` covers: at least the nearest one."""
    if span is None:
        return np.arange(len(axis))
    low, high = (span, span) if np.ndim(span) == 0 else span  # type: ignore[misc]
    if not low <= high or high < min(0, axis[0]) or low > axis[-1]:  # type: ignore[operator]
        raise InputError(f"{name} must run upwards within 0 to {axis[-1]:.5g}. Received: {span}.")
    inside = np.flatnonzero((axis >= low) & (axis <= high))
    return inside if inside.size else np.array([np.abs(axis - low).argmin()])
