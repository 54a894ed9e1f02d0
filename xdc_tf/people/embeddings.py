"""A pretrained speaker model's embeddings of a recording's segments."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from xdc_tf.people.groups import unit_length
from xdc_tf.speaker_models.protocol import SpeakerModel


@dataclasses.dataclass(frozen=True)
class Embeddings:
    """One row for each segment.

    Attributes:
        places: Its output, its first frame and the one after its last.
        vectors: float16, of unit length.
    """

    places: np.ndarray
    vectors: np.ndarray

    @classmethod
    def of(
        cls, model: SpeakerModel, places: np.ndarray, waveforms: Sequence[np.ndarray]
    ) -> "Embeddings":
        vectors = model.embed(waveforms) if len(places) else np.zeros((0, model.size))
        return cls(places, unit_length(vectors).astype(np.float16))

    @classmethod
    def joined(cls, parts: Sequence["Embeddings"]) -> "Embeddings":
        columns = zip(*((own.places, own.vectors) for own in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def later_by(self, frames: int) -> "Embeddings":
        return Embeddings(self.places + np.array([0, frames, frames]), self.vectors)
