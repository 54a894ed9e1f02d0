"""Makes the audio of a listed mixture, dry or in a room."""

from collections.abc import Sequence

import numpy as np
import scipy.signal

from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.rooms import early_part
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.system.errors import InputError

SOURCE_RMS = 0.05
_ROUNDING_SECONDS = 0.01


def load_mixture(mixture: Mixture, rate: int) -> tuple[np.ndarray, np.ndarray]:
    """The mixed signal `[samples]` and its sources `[sources, samples]`.

    Sources are cut to the shortest, brought to one level, given their gains and added.
    """
    paths = [*mixture.sources, *([mixture.mixed] if mixture.mixed else [])]
    signals = [read_audio(path, rate)[0] for path in paths]
    for index, seconds in enumerate(mixture.seconds):
        signals[index] = _loudest_stretch(signals[index], round(seconds * rate), rate)
    cut = np.array([signal[: min(map(len, signals))] for signal in signals])
    for path, signal in zip(paths, cut, strict=True):
        if not signal.size or np.ptp(signal) == 0:
            raise InputError(f"{path}: is silent in mixture {mixture.id}, so it cannot be scored.")
    if mixture.mixed:
        return cut[-1], cut[:-1]
    levels = np.sqrt(np.mean(np.square(cut, dtype=np.float64), axis=1))
    gains = 10 ** (np.array(mixture.gains_db) / 20)
    gains = gains if mixture.keeps_levels else gains * SOURCE_RMS / levels
    sources = (cut * gains[:, None]).astype(np.float32)
    return sources.sum(0), sources


def _loudest_stretch(signal: np.ndarray, samples: int, rate: int) -> np.ndarray:
    if len(signal) <= samples + _ROUNDING_SECONDS * rate:
        return signal
    running = np.cumsum(np.square(signal, dtype=np.float64))
    return signal[int((running[samples:] - running[:-samples]).argmax()) + 1 :][:samples]


def place_in_room(
    sources: np.ndarray,
    rooms: Sequence[Sequence[np.ndarray]],
    index: int,
    rate: int,
    early_references: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The mixture and its references, with responses from one room that depend on `index` alone.

    A reference is a source as the microphone hears it, or only its direct sound and first 50 ms.
    """
    room = rooms[index % len(rooms)]
    picks = np.random.default_rng(index).choice(len(room), len(sources), len(room) < len(sources))

    def heard(responses: list[np.ndarray]) -> np.ndarray:
        pairs = zip(sources, responses, strict=True)
        return np.array([scipy.signal.fftconvolve(s, r)[: len(s)] for s, r in pairs], np.float32)

    whole = heard([room[pick] for pick in picks])
    references = (
        heard([early_part(room[pick], rate) for pick in picks]) if early_references else whole
    )
    return whole.sum(0), references
