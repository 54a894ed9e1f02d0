"""What is done to a stretch before its STFT: cropping, speed, room and clipping. Also noises."""

import numpy as np
import scipy.fft
import soxr

from xdc_tf.data.schema import Clip

_CROP_TRIES = 3
_WORTH_CROPPING = 0.25  # Of the utterance's mean power.
_ROOM_SECONDS = 0.6
_MADE_UP_ROOMS = 400
_MEASURED_SHARE = 1 / 3
_TONE_SHARE, _HISS_SHARE = 0.1, 0.2


def crop(clip: Clip, samples: int, speed: float, rng: np.random.Generator) -> np.ndarray:
    """`samples` of the clip played at `speed`, where it is not silent if a few tries find that."""
    needed = int(samples * speed) + 8
    for _ in range(_CROP_TRIES):
        start = rng.integers(max(1, len(clip.pcm) - needed))
        piece = clip.pcm[start : start + needed] * np.float32(clip.scale)
        if piece @ piece > _WORTH_CROPPING * len(piece):
            break
    piece = soxr.resample(piece, speed, 1, "QQ")[:samples]
    return piece if len(piece) == samples else np.pad(piece, (0, samples - len(piece)))


def clip_peaks(waveform: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    limit = np.float32(rng.uniform(0.15, 0.6) * np.abs(waveform).max())
    return np.clip(waveform, -limit, limit)


class Rooms:
    """Measured impulse responses, and many made-up ones: a direct sound and decaying noise."""

    def __init__(self, measured: list[np.ndarray], rate: int, longest: int) -> None:
        rng, taps = np.random.default_rng(0), round(_ROOM_SECONDS * rate)
        self._size = scipy.fft.next_fast_len(longest + taps, real=True)
        self._measured = [self._transfer(response[:taps]) for response in measured]
        self._made_up = []
        for _ in range(_MADE_UP_ROOMS):
            decay_seconds, direct_db = rng.uniform(0.15, 0.9), rng.uniform(-4, 12)
            tail = rng.normal(size=taps) * 10 ** (-3 * np.arange(taps) / (rate * decay_seconds))
            tail[0] = np.linalg.norm(tail) * 10 ** (direct_db / 20)
            self._made_up.append(self._transfer(tail))

    def _transfer(self, response: np.ndarray) -> np.ndarray:
        unit = response / np.linalg.norm(response)
        return scipy.fft.rfft(unit.astype(np.float32), self._size)

    def reverberate(self, waveform: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        is_measured = self._measured and rng.random() < _MEASURED_SHARE
        rooms = self._measured if is_measured else self._made_up
        spectrum = scipy.fft.rfft(waveform, self._size) * rooms[rng.integers(len(rooms))]
        return scipy.fft.irfft(spectrum, self._size)[: len(waveform)]


def background(
    recorded: list[Clip], samples: int, rate: int, rng: np.random.Generator
) -> np.ndarray:
    """A recorded background, a hiss, or tones such as a telephone's; of about unit power."""
    choice = rng.random()
    if choice < _TONE_SHARE:
        times = np.arange(samples, dtype=np.float32) / rate
        pitches = np.exp(rng.uniform(np.log(50), np.log(rate / 4), (rng.integers(1, 4), 1)))
        gate = np.sin(rng.uniform(1, 30) * times + rng.uniform(0, 7)) > rng.uniform(-1.5, 0.5)
        return np.sin((2 * np.pi * pitches).astype(np.float32) * times).sum(0) * gate
    if choice < _TONE_SHARE + _HISS_SHARE or not recorded:
        return rng.standard_normal(samples, np.float32)
    return crop(recorded[rng.integers(len(recorded))], samples, rng.uniform(0.7, 1.4), rng)
