"""What the stages know of a network."""

import dataclasses
from typing import Protocol

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.system.errors import require_finite

REFINER = "Refiner"  # The `kind` of a refiner.
UPPER_BAND = "UpperBandSharer"  # That of the network that shares out the band above 4 kHz.
_HARMONIC_XDC = "HarmonicXDC"


class Network(Protocol):
    """Safe to call from several threads at once."""

    def __call__(self, magnitude: np.ndarray, exact: bool = True) -> list[np.ndarray]:
        """The results for a float32 spectrogram `[frames, bins]`, each with frames first.

        A separator gives its codes `[frames, outputs, size]`: the activations H if it has
        templates, and otherwise its masks. If it has a background, that one's activations
        `[frames, size]` follow. A voice model gives vectors `[frames, size]` and the log-odds of
        speech `[frames]`. A refiner and the upper band's network take and give what
        `xdc_tf.models.Refiner` and `UpperBandSharer` say.

        Args:
            exact: If False, the network may round its weights to eight bits, to be faster.
        """


@dataclasses.dataclass(frozen=True)
class RunnableModel:
    """A network, and the facts that are needed to read its results.

    Attributes:
        kind: The name of its Keras class.
        outputs: How many voices it separates; zero for a model that is no separator.
        templates: W `[templates, bins, frames]`, if its codes are activations.
        template_pitches: Hertz for each template, if it was made with them.
        background_templates: Like `templates`, if it has a background output.
        sure_speech_odds: For a voice model that has been calibrated: the log-odds that speech
            reaches every few syllables, and music and noise hardly ever.
    """

    network: Network
    stft: StftSettings
    kind: str
    outputs: int
    templates: np.ndarray | None = None
    template_pitches: np.ndarray | None = None
    background_templates: np.ndarray | None = None
    sure_speech_odds: float | None = None

    @property
    def leaves_people_to_voices(self) -> bool:
        """Whether a separator counts on a voice model to say whose its two outputs are.

        The bundled architecture does. Any other is kept on its voices by `VoiceProfiles`.
        """
        return self.outputs == 2 and self.kind == _HARMONIC_XDC

    def run(self, magnitude: np.ndarray, exact: bool = True) -> list[np.ndarray]:
        """As `Network`, but it raises `XdcError` at NaN or infinity."""
        results = self.network(magnitude, exact)
        require_finite(f"model ({self.kind})", *results)
        return results
