"""Gives each output's activations to a track, moment by moment."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from xdc_tf.people.runs import moving_mean

__all__ = ["Routing"]

_FADE_FRAMES = 1  # Each way. With the windows' own overlap, a change takes a tenth of a second.


@dataclasses.dataclass(frozen=True)
class Routing:
    """
    Attributes:
        cells: `[cells, outputs]`, the track of each cell, or -1 to drop it. The last row lasts.
        outputs: If the same outputs are kept throughout, which.
    """

    cells: np.ndarray
    cell_frames: int
    tracks: int
    outputs: list[int] | None = None

    @classmethod
    def keeping(cls, kept: Iterable[int], outputs: int) -> "Routing":
        kept = list(kept)
        row = [kept.index(output) if output in kept else -1 for output in range(outputs)]
        return cls(np.array([row]), 1, len(kept), kept)

    def with_background(self) -> "Routing":
        """With one more output, which has the last track to itself."""
        cells = np.pad(self.cells, [(0, 0), (0, 1)], constant_values=self.tracks)
        kept = None if self.outputs is None else [*self.outputs, self.cells.shape[1]]
        return Routing(cells, self.cell_frames, self.tracks + 1, kept)

    def then(self, later: "Routing") -> "Routing":
        """One routing that keeps the outputs of this one, and passes them on as `later` does."""
        cells = np.full((len(later.cells), self.cells.shape[1]), -1)
        cells[:, self.outputs] = later.cells
        return Routing(cells, later.cell_frames, later.tracks)

    def tracks_at(self, start: int, stop: int) -> np.ndarray:
        """`[frames, outputs]`."""
        return self.cells.take(np.arange(start, stop) // self.cell_frames, axis=0, mode="clip")

    def apply(self, values: np.ndarray, start: int) -> np.ndarray:
        """`[frames, outputs, size]` from frame `start` on, to `[frames, tracks, size]`."""
        if self.outputs is not None:
            return values if self.tracks == values.shape[1] else values[:, self.outputs]
        owners = self.tracks_at(start - _FADE_FRAMES, start + len(values) + _FADE_FRAMES)
        chosen = (owners[:, None] == np.arange(self.tracks)[:, None]).astype(np.float32)
        return moving_mean(chosen, _FADE_FRAMES)[_FADE_FRAMES:-_FADE_FRAMES] @ values
