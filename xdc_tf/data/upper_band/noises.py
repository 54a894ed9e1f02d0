"""Made-up backgrounds that reach above 4 kHz, which recorded ones often do not."""

import numpy as np
import scipy.fft

from xdc_tf.data.schema import Clip
from xdc_tf.data.voices.waveforms import crop


def background(
    recorded: list[Clip], samples: int, rate: int, rng: np.random.Generator
) -> np.ndarray:
    """One or two made-up noises, mostly over a recorded background; of unit power."""
    kinds = (_hiss, _cymbals, _clatter, _tones)
    chosen = rng.choice(len(kinds), rng.integers(1, 3), p=[0.35, 0.4, 0.15, 0.1])
    layers = [kinds[index](samples, rate, rng) for index in chosen]
    if recorded and rng.random() < 0.6:
        own = crop(recorded[rng.integers(len(recorded))], samples, rng.uniform(0.8, 1.6), rng)
        # Every other sample negated mirrors the spectrum, so the upper band moves with the lower.
        mirrored = own * (-1) ** np.arange(samples) * 10 ** (rng.uniform(-30, 0) / 20)
        layers += [own + mirrored] * 2
    layers = [unit_power(own) * 10 ** (rng.uniform(-12, 0) / 20) for own in layers]
    return unit_power(np.sum(layers, 0))


def unit_power(waveform: np.ndarray) -> np.ndarray:
    return (waveform / np.sqrt(np.mean(np.square(waveform)) + 1e-12)).astype(np.float32)


def _coloured(
    samples: int, rate: int, rng: np.random.Generator, lowest: float, roughness_db: float = 0
) -> np.ndarray:
    """Noise with a random smooth spectrum, which falls away below `lowest` hertz."""
    hertz = scipy.fft.rfftfreq(samples, 1 / rate)
    gains_db = rng.uniform(-15, 6) * hertz / hertz[-1]
    for knots, deviation in ((7, 3), (300, roughness_db)):
        places = np.linspace(0, rate / 2, knots)
        gains_db += np.interp(hertz, places, rng.normal(0, deviation, knots))
    gains = 10 ** (gains_db / 20) * np.minimum(1, hertz / lowest) ** rng.uniform(1, 4)
    return scipy.fft.irfft(scipy.fft.rfft(rng.standard_normal(samples)) * gains, samples)


def _strokes(
    starts: np.ndarray, decays: np.ndarray, levels: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """An envelope in which each stroke ends the one before."""
    latest = np.maximum(np.searchsorted(starts, times) - 1, 0)
    return levels[latest] * np.exp(-np.abs(times - starts[latest]) / decays[latest])


def _hiss(samples: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    swell_db = np.interp(np.arange(samples), np.linspace(0, samples, 5), rng.normal(0, 3, 5))
    lowest = rng.uniform(1000, 5000) if rng.random() < 0.3 else 50
    return _coloured(samples, rate, rng, lowest) * 10 ** (swell_db * rng.integers(2) / 20)


def _cymbals(samples: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """From a closed hi-hat to a crash, on a beat of which some strokes are left out."""
    times, beat = np.arange(samples) / rate, np.exp(rng.uniform(np.log(0.1), np.log(1.0)))
    starts = np.arange(-rng.uniform(0, beat), times[-1] + beat, beat)
    starts = starts[(rng.random(len(starts)) > rng.uniform(-0.3, 0.3)) | (starts < 0)]
    short, long = np.exp(rng.uniform(np.log([0.012, 0.05]), np.log([0.15, 0.8])))
    decays = np.where(rng.random(len(starts)) < rng.uniform(-0.3, 0.6), long, short)
    levels = 10 ** (rng.normal(0, rng.uniform(0, 4), len(starts)) / 20)
    metal = _coloured(samples, rate, rng, rng.uniform(1500, 7000), rng.uniform(0, 8))
    return metal * _strokes(starts, decays, levels, times)


def _clatter(samples: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Clicks at random moments, as of keys or dishes."""
    times, count = np.arange(samples) / rate, rng.integers(3, 30)
    starts = np.sort([-1, *rng.uniform(0, times[-1], count - 1)])
    decays, levels = rng.uniform(0.002, 0.03, count), 10 ** (rng.normal(0, 5, count) / 20)
    ringing = _coloured(samples, rate, rng, rng.uniform(100, 3000), rng.uniform(0, 12))
    return ringing * _strokes(starts, decays, levels, times)


def _tones(samples: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """A steady whine, or beeps."""
    times = np.arange(samples) / rate
    pitches = rng.uniform(rate / 8, rate / 2, (rng.integers(1, 4), 1))
    gate = np.sin(rng.uniform(2, 20) * times + rng.uniform(0, 7)) > rng.uniform(-3, 0.5)
    return np.sin(2 * np.pi * pitches * times).sum(0) * gate
