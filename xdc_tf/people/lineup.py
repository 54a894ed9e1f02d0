"""Whose each moment of each stream is, in the form that edits work on."""

import dataclasses

import numpy as np

from xdc_tf.people.routing import Routing

__all__ = ["Lineup"]

BACKGROUND = "background"


@dataclasses.dataclass(frozen=True)
class Lineup:
    """A stream is one of the model's outputs that is in use. A background is the last stream.

    Attributes:
        cells: `[cells, streams]`, the track of each. The last row lasts.
        names: Of the tracks. A background's is the last.
    """

    cells: np.ndarray
    cell_frames: int
    names: list[str]

    @classmethod
    def of(cls, people: Routing, names: list[str], background: bool = False) -> "Lineup":
        routing = people.with_background() if background else people
        return cls(routing.cells, routing.cell_frames, [*names, *[BACKGROUND] * background])

    @property
    def has_background(self) -> bool:
        return self.names[-1] == BACKGROUND

    @property
    def people(self) -> list[str]:
        return self.names[: len(self.names) - self.has_background]

    @property
    def routing(self) -> Routing:
        return Routing(self.cells, self.cell_frames, len(self.names))

    def on_grid(self, cell_frames: int, frames: int) -> "Lineup":
        """With a row for every cell of a recording."""
        cells = self.routing.tracks_at(0, frames)[::cell_frames]
        return Lineup(cells, cell_frames, self.names)

    def talking(self, streams: np.ndarray) -> np.ndarray:
        """Boolean `[frames, people]`, from when someone talks in each stream of voices."""
        tracks = self.routing.tracks_at(0, len(streams))[:, : streams.shape[1]]
        owners = np.where(streams, tracks, -1)
        return np.stack([(owners == track).any(1) for track in range(len(self.people))], 1)
