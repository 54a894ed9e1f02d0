"""The package's own voice model as a speaker model."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from xdc_tf.audio.spectra import stft
from xdc_tf.networks.network import RunnableModel
from xdc_tf.speaker_models.calibration import Calibration, bundled_calibration
from xdc_tf.speaker_models.names import BUNDLED


@dataclasses.dataclass(frozen=True)
class BundledModel:
    """In a separation it is not asked to `embed`, as it has heard every frame already."""

    voice_model: RunnableModel
    name: str = BUNDLED

    @property
    def sample_rate(self) -> int:
        return self.voice_model.stft.sample_rate

    @property
    def size(self) -> int:
        return self.embed([np.zeros(self.sample_rate, np.float32)]).shape[1]

    @property
    def calibration(self) -> Calibration:
        return bundled_calibration()

    def embed(self, waveforms: Sequence[np.ndarray]) -> np.ndarray:
        embeddings = []
        for waveform in waveforms:
            magnitude = np.abs(stft(waveform, self.voice_model.stft))
            vectors, odds = self.voice_model.network(
                magnitude / (magnitude.max() or 1), exact=False
            )
            embeddings.append((0.5 + 0.5 * np.tanh(odds / 2)) @ vectors)
        return np.array(embeddings)
