"""Puts a test mixture before a background, or on the telephone."""

from pathlib import Path

import numpy as np
import scipy.signal

from xdc_tf.audio.reading import is_audio_name, read_audio
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

TELEPHONE_HERTZ = (300, 3400)
_TELEPHONE_ORDER = 6
_LEAST_POWER = 0.01  # Of a file's mean. A fainter piece of it is a pause, not a background.
_TRIES = 20


def find_backgrounds(folder: PathLike) -> list[Path]:
    paths = sorted(filter(is_audio_name, Path(folder).rglob("*")))
    if not paths:
        raise InputError(f"{folder}: holds no backgrounds (audio files of noise or music).")
    return paths


def background_for(
    sources: np.ndarray, paths: list[Path], index: int, rate: int, decibels: float
) -> np.ndarray:
    """A piece of one file, `decibels` against the sources' mean level. `index` alone chooses it."""
    rng, samples = np.random.default_rng([index, 1]), sources.shape[1]
    path = paths[rng.integers(len(paths))]
    sound = read_audio(path, rate)[0].astype(np.float64)
    if not sound.any():
        raise InputError(f"{path}: this background is silent.")
    starts = [*rng.integers(len(sound), size=_TRIES), np.abs(sound).argmax()]
    for start in starts:
        piece = sound.take(start + np.arange(samples), mode="wrap")
        if np.square(piece).mean() > _LEAST_POWER * np.square(sound).mean():
            break
    level = np.sqrt(np.square(sources, dtype=np.float64).mean(1)).mean() * 10 ** (decibels / 20)
    return (piece * level / np.sqrt(np.square(piece).mean())).astype(np.float32)


def on_the_telephone(signals: np.ndarray, rate: int) -> np.ndarray:
    """Through a Butterworth band-pass filter, along the last axis."""
    if rate <= 2 * TELEPHONE_HERTZ[1]:
        raise InputError(f"A model at {rate} Hz does not cover the telephone band.")
    band = scipy.signal.butter(_TELEPHONE_ORDER, TELEPHONE_HERTZ, "bandpass", fs=rate, output="sos")
    return scipy.signal.sosfilt(band, signals).astype(np.float32)
