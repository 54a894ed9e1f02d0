"""What passes from stage to stage."""

import dataclasses
from collections.abc import Iterable, Sequence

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
        background_codes, background_spectrogram: `[frames, size]` and `[frames, bins]`, if the
            model has a background output.
    """

    spectrum: np.ndarray
    magnitude: np.ndarray
    codes: np.ndarray
    spectrograms: np.ndarray | None = None
    background_codes: np.ndarray | None = None
    background_spectrogram: np.ndarray | None = None

    @classmethod
    def joined(cls, parts: Iterable["Frames"]) -> "Frames":
        return cls(*map(np.concatenate, zip(*(part.arrays for part in parts), strict=True)))

    @property
    def arrays(self) -> list[np.ndarray]:
        """Those that are there. No field is set after one that is not."""
        return [array for array in vars(self).values() if array is not None]

    def __len__(self) -> int:
        return len(self.spectrum)

    def __getitem__(self, frames: slice) -> "Frames":
        return Frames(*(array[frames] for array in self.arrays))

    def of_outputs(self, outputs: Sequence[int] | np.ndarray) -> "Frames":
        """With only these outputs, in this order."""
        if (order := list(outputs)) == list(range(self.codes.shape[1])):
            return self
        spectrograms = None if self.spectrograms is None else self.spectrograms[:, order]
        return dataclasses.replace(self, codes=self.codes[:, order], spectrograms=spectrograms)

    def without_codes(self) -> "Frames":
        """With codes of size zero, if the spectrograms are there to make the masks from."""
        if self.spectrograms is None:
            return self
        background = None if self.background_codes is None else self.background_codes[:, :0]
        return dataclasses.replace(self, codes=self.codes[..., :0], background_codes=background)

    def codes_with_background(self) -> np.ndarray:
        """`[frames, outputs + 1, size]`, for the voices' templates followed by the background's."""
        assert self.background_codes is not None
        size = self.codes.shape[2]
        codes = np.pad(self.codes, [(0, 0), (0, 1), (0, self.background_codes.shape[1])])
        codes[:, -1, size:] = self.background_codes
        return codes


#: Frames with the masks and the spectrograms of their tracks, each `[frames, tracks, bins]`.
Masked = tuple[Frames, np.ndarray, np.ndarray]
