"""Scores that model a listener: STOI, and PESQ if that package is installed."""

import importlib.util
import threading
import warnings
from collections.abc import Callable

import numpy as np

Measure = Callable[[np.ndarray, np.ndarray, int], float]

_PESQ_MODES = {8000: "nb", 16000: "wb"}
_TOO_SHORT = 1e-5  # What pystoi gives for less than 0.4 s of speech.
_SHORTEST_SECONDS = 0.4
# Its C code has room for 50 utterances and writes beyond that. Each takes 0.4 s with its pause.
_LONGEST_PESQ_SECONDS = 19
_pesq_state = threading.Lock()  # Its C code keeps its settings in global variables.


def perceptual_measures(rate: int) -> dict[str, Measure]:
    """Each takes a reference, an estimate and their rate, and gives NaN if it cannot score them."""
    warnings.filterwarnings("ignore", "Not enough STFT frames", RuntimeWarning)
    has_pesq = rate in _PESQ_MODES and importlib.util.find_spec("pesq") is not None
    return {"stoi": _stoi} | ({"pesq": _pesq} if has_pesq else {})


def _stoi(reference: np.ndarray, estimate: np.ndarray, rate: int) -> float:
    """Short-time objective intelligibility (Taal and others, 2011), from 0 to 1."""
    import pystoi

    if len(reference) < _SHORTEST_SECONDS * rate:
        return np.nan
    score = float(pystoi.stoi(reference, estimate, rate))
    return np.nan if score == _TOO_SHORT else score


def _pesq(reference: np.ndarray, estimate: np.ndarray, rate: int) -> float:
    """ITU-T P.862's estimate of a listener's rating, from 1 to about 4.5.

    For a long recording it is the mean over its pieces in which there is speech.
    """
    count = -(-len(reference) // (_LONGEST_PESQ_SECONDS * rate)) or 1
    pieces = zip(np.array_split(reference, count), np.array_split(estimate, count), strict=True)
    scores = [score for own in pieces if not np.isnan(score := _pesq_of_piece(*own, rate))]
    return float(np.mean(scores)) if scores else np.nan


def _pesq_of_piece(reference: np.ndarray, estimate: np.ndarray, rate: int) -> float:
    import pesq

    if not reference.any():
        return np.nan
    try:
        with _pesq_state:
            return float(pesq.pesq(rate, reference, estimate, _PESQ_MODES[rate]))
    except (pesq.PesqError, ValueError):  # It found no speech, or too little.
        return np.nan
