"""Mixes wideband speech, separates its lower band, and keeps what is needed of it: band powers."""

import dataclasses
from collections.abc import Callable

import numpy as np
import soxr

from xdc_tf.audio import bands
from xdc_tf.audio.resampling import resample
from xdc_tf.audio.spectra import scaled_stft
from xdc_tf.data.manifest import BACKGROUNDS
from xdc_tf.data.records import Records
from xdc_tf.data.schema import Clip
from xdc_tf.data.upper_band.noises import background, unit_power
from xdc_tf.data.voices.speakers import draw_chances, read_speakers
from xdc_tf.data.voices.waveforms import Rooms

#: From a waveform at 8 kHz to two voices' tracks, and the background's if that is asked for.
Separate = Callable[[np.ndarray, bool], np.ndarray]

_ROOM_SHARE, _SAME_CORPUS_SHARE = 0.2, 0.8
_ALONE_SHARE, _TURNS_SHARE = 0.12, 0.1
_BACKGROUND_TRACK_SHARE = 0.3
_NOISE_SHARES = {True: 0.7, False: 0.1}  # With a track for the background, and without.
_SPEEDS = (0.92, 1.12)


@dataclasses.dataclass(frozen=True)
class Scene:
    """The rows are two voices and a background. Any of them may be silent.

    Attributes:
        lower: Of the separated tracks, `[3, frames, LOWER_WIDTH]`.
        upper: Of the true sources, `[3, frames, UPPER_WIDTH]`, in the order of the tracks.
    """

    lower: np.ndarray
    upper: np.ndarray


class Scenes:
    """Gives the same scene for the same number. Only training ones have rooms and other speeds."""

    def __init__(
        self, records: Records, split: str, frames: int, separate: Separate, has_background: bool
    ) -> None:
        self._stft = records.manifest.stft
        self._rate, self._separate = self._stft.sample_rate, separate
        self._is_training, self._has_background = split == "train", has_background
        self._samples = (bands.STEPS * frames + 1) * self._stft.hop
        self._speakers = list(read_speakers(records, split).values())
        self._chances = draw_chances(self._speakers, self._rate)
        self._corpora = np.array([own[0].corpus for own in self._speakers])
        self._backgrounds = list(records.clips("train", BACKGROUNDS))
        measured = [response for room in records.rooms() for response in room]
        self._rooms = Rooms(measured, self._rate, self._samples)

    def scene(self, number: int) -> Scene:
        rng = np.random.default_rng([number, self._is_training])
        with_track = self._has_background and rng.random() < _BACKGROUND_TRACK_SHARE
        sources = np.zeros((3, self._samples), np.float32)
        sources[:2] = self._voices(rng)
        is_alone = rng.random() < _ALONE_SHARE * (2 if with_track else 0.7)
        sources[1] *= not is_alone
        if rng.random() < _NOISE_SHARES[with_track]:
            noise = background(self._backgrounds, self._samples, self._rate, rng)
            sources[2] = noise * 10 ** (rng.uniform(-25, 0) / 20)
        narrow = resample(sources.T, self._rate, bands.SEPARATOR_RATE).T
        tracks = self._separate(narrow.sum(0), with_track)
        tracks = np.pad(tracks, [(0, 3 - len(tracks)), (0, 0)])
        if np.vdot(tracks[[1, 0]], narrow[:2]) > np.vdot(tracks[:2], narrow[:2]):
            tracks = tracks[[1, 0, 2]]
        if is_alone and rng.random() < 0.5:  # As when both outputs are found to be one person.
            tracks[0], tracks[1] = tracks[0] + tracks[1], 0
        return Scene(
            bands.lower_powers(scaled_stft(self._widened(tracks), self._stft), self._stft),
            bands.upper_powers(
                scaled_stft(sources - self._widened(narrow), self._stft), self._stft
            ),
        )

    def _widened(self, narrow: np.ndarray) -> np.ndarray:
        wide = resample(np.pad(narrow.T, [(0, 1), (0, 0)]), bands.SEPARATOR_RATE, self._rate)
        return wide.T[:, : self._samples]

    def _voices(self, rng: np.random.Generator) -> np.ndarray:
        first = rng.choice(len(self._speakers), p=self._chances)
        chances = np.where(np.arange(len(self._speakers)) == first, 0, self._chances)
        alike = chances * (self._corpora == self._corpora[first])
        chances = alike if alike.any() and rng.random() < _SAME_CORPUS_SHARE else chances
        second = rng.choice(len(self._speakers), p=chances / chances.sum())
        voices = np.array([self._speech(self._speakers[own], rng) for own in (first, second)])
        if rng.random() < _TURNS_SHARE:
            change, overlap = rng.uniform(0.25, 0.75), rng.uniform(-0.05, 0.15)
            places = np.linspace(0, 1, self._samples) - change
            voices *= np.clip(100 * (overlap - np.array([places, -places])), 0, 1)
        if self._is_training and rng.random() < _ROOM_SHARE:
            voices = np.array([self._rooms.reverberate(own, rng) for own in voices])
        voices[1] *= 10 ** (rng.normal(0, 4) / 20)
        return voices

    def _speech(self, clips: list[Clip], rng: np.random.Generator) -> np.ndarray:
        """One speaker's utterances end to end, from any place in the first."""
        speed = rng.uniform(*_SPEEDS) if self._is_training else 1.0
        needed, pieces = int(self._samples * speed) + 8, list[np.ndarray]()
        while sum(map(len, pieces)) < needed:
            clip = clips[rng.integers(len(clips))]
            start = 0 if pieces else rng.integers(max(1, len(clip.pcm) - needed // 2))
            pieces.append(clip.pcm[start : start + needed] * np.float32(clip.scale))
        return unit_power(soxr.resample(np.concatenate(pieces)[:needed], speed, 1)[: self._samples])
