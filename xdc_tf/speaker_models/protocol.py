"""All that the rest of the package knows of a speaker model."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from xdc_tf.speaker_models.calibration import Calibration


class SpeakerModel(Protocol):
    """Safe to use from several threads."""

    @property
    def name(self) -> str:
        """For people and for saved results. Embeddings compare only under the same name."""

    @property
    def sample_rate(self) -> int: ...

    @property
    def size(self) -> int:
        """Of an embedding."""

    @property
    def calibration(self) -> Calibration: ...

    def embed(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        """`[waveforms, size]`, for mono sound at `sample_rate` with one voice in it."""
