"""The phase-aware second stage: what to move from one of the separator's outputs to the other."""

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import inverse_stft, power, stft
from xdc_tf.networks.network import REFINER, RunnableModel
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.runs import moving_max, moving_mean
from xdc_tf.system.errors import InputError

_BLOCK_FRAMES = 240  # Of the refiner's, at a time.
_MARGIN_FRAMES = 8  # Beyond the bundled refiner's reach in time.
# There is something to take apart where the weaker output has this much of the stronger one's
# energy, and of that of loud speech. `python -m benchmarks.refining` shows what they cost and save.
_LEAST_OF_STRONGER, _LEAST_OF_LOUD = 1e-3, 1e-5
# In the separator's frames, each way: energies are averaged, the correction reaches further and
# fades out, and beyond that the refiner only listens.
_AVERAGED, _REACH, _FADE, _CONTEXT = 3, 4, 1, 2


class Refinement:
    """
    Attributes:
        weights: The SHA-256 of the refiner's.
    """

    def __init__(self, refiner: RunnableModel, separator: RunnableModel, weights: str) -> None:
        if refiner.kind != REFINER:
            raise InputError(f"A {refiner.kind} is not a refiner.")
        if separator.outputs != 2 or separator.stft.sample_rate != refiner.stft.sample_rate:
            raise InputError(
                f"The refiner takes two outputs at {refiner.stft.sample_rate} Hz, and this model "
                f"gives {separator.outputs} at {separator.stft.sample_rate} Hz."
            )
        self._refiner, self._stft, self.weights = refiner, separator.stft, weights

    def corrections(
        self, spectrum: np.ndarray, masks: np.ndarray, assignment: Assignment, start: int
    ) -> np.ndarray:
        """Complex `[frames, tracks, bins]` that add up to zero, to add to the masked spectra.

        Args:
            masks: Of the model's outputs, `[frames, outputs, bins]`, before `assignment`.
            start: The first frame's place in the recording.
        """
        # What the first output gains, its person gains; one person with both gains nothing.
        signs = np.zeros((*masks.shape[:2], 1), np.float32)
        signs[:, 0], signs[:, 1] = 1, -1
        shares = assignment.apply(signs, start)
        strength = _strength(spectrum, masks, np.abs(shares).sum((1, 2)) > 0)
        corrections = np.zeros((*shares.shape[:2], spectrum.shape[1]), np.complex64)
        # The stretches are refined end to end, as one. Their joins lie where nothing is corrected.
        if len(frames := np.flatnonzero(moving_max(strength > 0, _CONTEXT))):
            outputs = (spectrum[frames, None] * masks[frames, :2]).transpose(1, 0, 2)
            samples = max(0, self._stft.samples_in(len(frames)))
            moved = stft(self._moved(inverse_stft(outputs, samples, self._stft)), self._stft)
            shares = shares[frames] * strength[frames, None, None]
            corrections[frames] = moved[: len(frames), None] * shares
        return corrections

    def _moved(self, waveforms: np.ndarray) -> np.ndarray:
        own: StftSettings = self._refiner.stft
        first, second = stft(waveforms, own)
        rows = np.concatenate([first.real, first.imag, second.real, second.imag], -1)
        results = []
        for start in range(0, len(rows), _BLOCK_FRAMES):
            before = min(start, _MARGIN_FRAMES)
            block = rows[start - before : start + _BLOCK_FRAMES + _MARGIN_FRAMES]
            (result,) = self._refiner.run(block)
            results.append(result[before : before + _BLOCK_FRAMES])
        real, imaginary = np.split(np.concatenate(results), 2, -1)
        return inverse_stft(real + 1j * imaginary, waveforms.shape[1], own)


def _strength(spectrum: np.ndarray, masks: np.ndarray, are_apart: np.ndarray) -> np.ndarray:
    """`[frames]`: one around the moments at which two people sound, and zero far from them."""
    energies = np.einsum("nof,nf->no", np.square(masks[:, :2]), power(spectrum))
    weaker, stronger = np.sort(moving_mean(energies, _AVERAGED), 1).T
    least = np.maximum(_LEAST_OF_STRONGER * stronger, _LEAST_OF_LOUD * np.quantile(stronger, 0.95))
    return moving_mean(moving_max(are_apart & (weaker > least), _REACH).astype(np.float32), _FADE)
