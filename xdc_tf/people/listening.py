"""Passes each separated output through the voice model."""

from typing import NamedTuple

import numpy as np

from xdc_tf.audio.resampling import resample
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import inverse_stft, power, stft
from xdc_tf.networks.network import REFINER, UPPER_BAND, RunnableModel
from xdc_tf.people.tuning import TUNING
from xdc_tf.system.errors import InputError


class FrameScores(NamedTuple):
    """What the voice model makes of each frame and output.

    Attributes:
        vectors: `[frames, outputs, size]`. Their sum over a stretch says who speaks.
        odds: `[frames, outputs]`, the log-odds that the sound is a voice.
        energy: `[frames, outputs]`, on the recording's own scale.
        whole: `[frames]`, the energy of the recording itself, with its background.
        sure_odds: Those of sure speech. Without a calibration that says so, all speech is sure.
    """

    vectors: np.ndarray
    odds: np.ndarray
    energy: np.ndarray
    whole: np.ndarray
    sure_odds: float
    frame_rate: float


class Listener:
    """
    Args:
        settings: The separator's STFT, which need not be the voice model's.
    """

    def __init__(self, voice_model: RunnableModel, settings: StftSettings) -> None:
        if voice_model.outputs or voice_model.kind in (REFINER, UPPER_BAND):
            raise InputError(f"A {voice_model.kind} is not a voice model.")
        self.voice_model, self._stft = voice_model, settings

    def scores(self, spectrum: np.ndarray, magnitude: np.ndarray, masks: np.ndarray) -> FrameScores:
        """From a mixture `[frames, bins]`, also as it was scaled, and `[frames, outputs, bins]`.

        What the masks leave is a background.
        """
        outputs = masks.transpose(1, 0, 2)
        if self.voice_model.stft == self._stft:
            results = [self.voice_model.run(own * magnitude, exact=False) for own in outputs]
        else:
            results = [self._through_audio(own * spectrum) for own in outputs]
        vectors, odds = (np.stack(each, 1) for each in zip(*results, strict=True))
        first = round(TUNING.lowest_hertz * self._stft.window / self._stft.sample_rate)
        powers = power(spectrum[:, first:])
        energy = (np.square(masks[..., first:]) @ powers[..., None])[..., 0]
        sure = self.voice_model.sure_speech_odds or 0.0
        return FrameScores(vectors, odds, energy, powers.sum(1), sure, self._stft.frame_rate)

    def _through_audio(self, spectrum: np.ndarray) -> list[np.ndarray]:
        """The voice model's results at the times of the separator's frames."""
        own, theirs = self._stft, self.voice_model.stft
        waveform = inverse_stft(spectrum, len(spectrum) * own.hop, own)
        magnitude = np.abs(stft(resample(waveform, own.sample_rate, theirs.sample_rate), theirs))
        results = self.voice_model.run(magnitude / (magnitude.max() or 1), exact=False)
        times = own.seconds_at(np.arange(len(spectrum)))
        nearest = np.rint((times - theirs.seconds_at(0)) * theirs.frame_rate).astype(int)
        return [result.take(nearest, axis=0, mode="clip") for result in results]
