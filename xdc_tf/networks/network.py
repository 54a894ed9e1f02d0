"""What the stages know of a network."""

import dataclasses
from typing import Protocol

import numpy as np

from xdc_tf.audio.settings import StftSettings


class Network(Protocol):
    """Safe to call from several threads at once."""

    def __call__(self, magnitude: np.ndarray, exact: bool = True) -> list[np.ndarray]:
        """The results for a float32 spectrogram `[frames, bins]`, each with frames first.

        A separator gives its codes `[frames, outputs, size]`: the activations H if it has
        templates, and otherwise its masks. A voice model gives vectors `[frames, size]` and the
        log-odds of speech `[frames]`.

        Args:
            exact: If False, the network may round its weights to eight bits, to be faster.
        """


@dataclasses.dataclass(frozen=True)
class RunnableModel:
    """A network, and the facts that are needed to read its results.

    Attributes:
        kind: The name of its Keras class.
        outputs: How many voices it separates; zero for a voice model.
        templates: W `[templates, bins, frames]`, if its codes are activations.
        template_pitches: Hertz for each template, if it was made with them.
    """

    network: Network
    stft: StftSettings
    kind: str
    outputs: int
    templates: np.ndarray | None = None
    template_pitches: np.ndarray | None = None
