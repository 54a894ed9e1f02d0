"""The STFT and its exact inverse in NumPy. `xdc_tf.ops.stft` is their twin in TensorFlow."""

import functools

import numpy as np

from xdc_tf.audio.settings import StftSettings


def stft(waveform: np.ndarray, settings: StftSettings) -> np.ndarray:
    """`[..., samples]` to complex `[..., frames, bins]`, padded so that no sample is lost."""
    tail = settings.lead + -(waveform.shape[-1] + settings.lead) % settings.hop
    padding = [(0, 0)] * (waveform.ndim - 1) + [(settings.lead, tail)]
    return unpadded_stft(np.pad(waveform, padding), settings)


def unpadded_stft(waveform: np.ndarray, settings: StftSettings) -> np.ndarray:
    """A frame for each place at which a whole window fits."""
    return np.fft.rfft(_windowed(waveform, settings)).astype(np.complex64, copy=False)


def scaled_stft(waveform: np.ndarray, settings: StftSettings) -> np.ndarray:
    """`unpadded_stft` over the window's length, which is the same at any rate.

    It is also several times as fast: NumPy stays in single precision only if it is to scale.
    """
    spectrum = np.fft.rfft(_windowed(waveform, settings), norm="forward")
    return spectrum.astype(np.complex64, copy=False)


def inverse_stft(spectrum: np.ndarray, samples: int, settings: StftSettings) -> np.ndarray:
    """Complex `[..., frames, bins]` back to `[..., samples]`."""
    hop, count = settings.hop, spectrum.shape[-2]
    frames = np.fft.irfft(spectrum, settings.window).astype(np.float32, copy=False)
    frames *= _synthesis_window(settings)
    hops = np.zeros((*frames.shape[:-2], count + settings.context_frames, hop), np.float32)
    for index, start in enumerate(range(0, settings.window, hop)):
        part = frames[..., start : start + hop]
        hops[..., index : index + count, : part.shape[-1]] += part
    return hops.reshape(*hops.shape[:-2], -1)[..., settings.lead : settings.lead + samples]


def power(spectrum: np.ndarray) -> np.ndarray:
    return np.square(spectrum.real) + np.square(spectrum.imag)


def _windowed(waveform: np.ndarray, settings: StftSettings) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(waveform, settings.window, -1)
    return windows[..., :: settings.hop, :].astype(np.float32, copy=False) * _hann(settings)


@functools.cache
def _hann(settings: StftSettings) -> np.ndarray:
    return np.hanning(settings.window + 1)[:-1].astype(np.float32)


@functools.cache
def _synthesis_window(settings: StftSettings) -> np.ndarray:
    """The Hann window over the sum of the squares that overlap at each of its samples."""
    window = _hann(settings)
    places = np.arange(settings.window) % settings.hop
    return (window / np.bincount(places, np.square(window))[places]).astype(np.float32)
