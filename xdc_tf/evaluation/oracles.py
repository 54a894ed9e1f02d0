"""What masks made from the true sources achieve: the ceiling for a model with the same STFT."""

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import inverse_stft, power, stft
from xdc_tf.stages.decoder import shared_out


def oracle_estimates(
    mixed: np.ndarray, references: np.ndarray, settings: StftSettings
) -> dict[str, np.ndarray]:
    spectrum, powers = stft(mixed, settings), power(stft(references, settings))
    masks = {
        "oracle_binary": powers.argmax(0) == np.arange(len(powers))[:, None, None],
        "oracle_wiener": shared_out(powers, axis=0),
    }
    return {name: inverse_stft(spectrum * m, len(mixed), settings) for name, m in masks.items()}
