"""Whose each moment of each of the separator's outputs is."""

import dataclasses

import numpy as np

from xdc_tf.people.runs import moving_mean

BACKGROUND = "background"
_FADE_FRAMES = 1  # Each way. With the windows' own overlap, a change takes a tenth of a second.


@dataclasses.dataclass(frozen=True)
class Assignment:
    """A stream is one of the model's outputs that is in use, and a cell a few frames of a stream.

    Attributes:
        cells: `[cells, streams]`, the track of each. The last row lasts.
        names: Of the tracks. A background is the last stream, and has the last track.
    """

    cells: np.ndarray
    cell_frames: int
    names: list[str]

    @classmethod
    def numbered(cls, cells: np.ndarray, cell_frames: int, tracks: int) -> "Assignment":
        return cls(cells, cell_frames, [f"s{number}" for number in range(1, tracks + 1)])

    @classmethod
    def unchanged(cls, streams: int, cell_frames: int = 1) -> "Assignment":
        """Each stream is a track of its own."""
        return cls.numbered(np.arange(streams)[None], cell_frames, streams)

    @property
    def has_background(self) -> bool:
        return self.names[-1] == BACKGROUND

    @property
    def people(self) -> list[str]:
        return self.names[: len(self.names) - self.has_background]

    def with_background(self) -> "Assignment":
        if self.has_background:
            return self
        cells = np.pad(self.cells, [(0, 0), (0, 1)], constant_values=len(self.names))
        return Assignment(cells, self.cell_frames, [*self.names, BACKGROUND])

    def by_stream(self) -> "Assignment":
        """The same streams, each as a track of its own."""
        voices = Assignment.unchanged(self.cells.shape[1] - self.has_background, self.cell_frames)
        return voices.with_background() if self.has_background else voices

    def filled(self, frames: int) -> "Assignment":
        """With a row for every cell of a recording."""
        return dataclasses.replace(self, cells=self.tracks_at(0, frames)[:: self.cell_frames])

    def tracks_at(self, start: int, stop: int) -> np.ndarray:
        """`[frames, streams]`."""
        return self.cells.take(np.arange(start, stop) // self.cell_frames, axis=0, mode="clip")

    def talking(self, streams: np.ndarray) -> np.ndarray:
        """Boolean `[frames, people]`, from when someone talks in each stream of voices."""
        owners = np.where(streams, self.tracks_at(0, len(streams))[:, : streams.shape[1]], -1)
        return np.stack([(owners == track).any(1) for track in range(len(self.people))], 1)

    def apply(self, values: np.ndarray, start: int = 0) -> np.ndarray:
        """`[frames, streams, size]` from frame `start` on, to `[frames, tracks, size]`."""
        owners = self.tracks_at(start - _FADE_FRAMES, start + len(values) + _FADE_FRAMES)
        tracks = np.arange(len(self.names))
        if len(tracks) == values.shape[1] and (owners == tracks).all():
            return values
        chosen = (owners[:, None] == tracks[:, None]).astype(np.float32)
        return moving_mean(chosen, _FADE_FRAMES)[_FADE_FRAMES:-_FADE_FRAMES] @ values
