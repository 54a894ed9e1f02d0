"""What passes from stage to stage."""

import dataclasses
from collections.abc import Iterable

import numpy as np


@dataclasses.dataclass(frozen=True)
class Frames:
    """Consecutive frames of a recording, and what the network made of them.

    Attributes:
        spectrum: Complex `[frames, bins]`.
        magnitude: `[frames, bins]`, scaled as the model saw it.
        codes: `[frames, outputs, size]`: activations, or the masks of a model without templates.
        spectrograms: H~ `[frames, outputs, bins]`, if the templates are one frame long. Whatever is
            then done to a frame's activations can be done to these, with no second synthesis.
    """

    spectrum: np.ndarray
    magnitude: np.ndarray
    codes: np.ndarray
    spectrograms: np.ndarray | None = None

    @classmethod
    def joined(cls, parts: Iterable["Frames"]) -> "Frames":
        return cls(*map(np.concatenate, zip(*(part.arrays for part in parts), strict=True)))

    @property
    def arrays(self) -> list[np.ndarray]:
        return [array for array in vars(self).values() if array is not None]

    def __len__(self) -> int:
        return len(self.spectrum)

    def __getitem__(self, frames: slice) -> "Frames":
        return Frames(*(array[frames] for array in self.arrays))

    def reordered(self, order: np.ndarray) -> "Frames":
        """With output `order[i]` in place `i`."""
        if np.array_equal(order, np.sort(order)):
            return self
        return Frames(self.spectrum, self.magnitude, *(x[:, order] for x in self.arrays[2:]))


#: Frames with the masks and the spectrograms of their tracks, each `[frames, tracks, bins]`.
Masked = tuple[Frames, np.ndarray, np.ndarray]
