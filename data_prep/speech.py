"""Loads one utterance for the records."""

import numpy as np

from xdc_tf.audio.reading import read_audio
from xdc_tf.system.errors import InputError

_FRAME_SECONDS = 0.04
_QUIET = 1e-3  # In energy, against the loudest frame.
_LOWEST_PITCH, _HIGHEST_PITCH = 60, 400


def load_speech(path: str, rate: int, trim_silence: bool) -> np.ndarray:
    """The file at `rate`, without its DC offset and, if asked, the silence at both ends."""
    waveform, _ = read_audio(path, rate)
    if len(waveform) < _FRAME_SECONDS * rate or np.ptp(waveform) == 0:
        raise InputError(f"{path}: is silent or too short to hold speech.")
    waveform = waveform - waveform.mean()
    if trim_silence:
        frames = _frames(waveform, rate)
        energy = np.square(frames).sum(1)
        loud = np.flatnonzero(energy >= _QUIET * energy.max())
        waveform = waveform[
            max(0, loud[0] - 2) * frames.shape[1] : (loud[-1] + 3) * frames.shape[1]
        ]
    return waveform


def typical_pitch(waveform: np.ndarray, rate: int) -> float:
    """The median pitch of the loudest frames, by autocorrelation: enough to pair similar voices."""
    frames = _frames(waveform, rate)
    loudest = frames[np.argsort(np.square(frames).sum(1))[-max(1, len(frames) // 3) :]]
    # The root whitens the spectrum a little, so that a strong formant is not taken for the pitch.
    correlation = np.fft.irfft(np.abs(np.fft.rfft(loudest, 2 * frames.shape[1])))
    shortest, longest = rate // _HIGHEST_PITCH, rate // _LOWEST_PITCH
    return float(rate / np.median(shortest + correlation[:, shortest:longest].argmax(1)))


def _frames(waveform: np.ndarray, rate: int) -> np.ndarray:
    size = int(_FRAME_SECONDS * rate)
    return waveform[: len(waveform) // size * size].reshape(-1, size)
