"""Separation scores in dB. Signals are `[sources, samples]`; results are in reference order."""

import warnings

import numpy as np
import scipy.fft
import scipy.linalg

from xdc_tf.system.pairing import best_order

_FILTER_TAPS = 512  # The distortion that BSS Eval forgives, as in mir_eval.
_LIMIT = 1e-10  # Keeps the scores of silent and of perfect estimates within 100 dB of zero.


def si_sdr(estimates: np.ndarray, references: np.ndarray) -> np.ndarray:
    """Scale-invariant SDR (Le Roux and others, 2019) of zero-mean signals, along the last axis."""
    estimates, references = (
        x - x.mean(-1, keepdims=True, dtype=np.float64) for x in (estimates, references)
    )
    energy = np.square(estimates).sum(-1)
    target = np.square((estimates * references).sum(-1)) / np.square(references).sum(-1)
    return _decibels(target, energy - target)


def best_si_sdr(estimates: np.ndarray, references: np.ndarray) -> np.ndarray:
    """SI-SDR for each reference, under the pairing with the best mean."""
    scores = si_sdr(estimates[None], references[:, None])
    return scores[np.arange(len(references)), best_order(scores)]


def in_reference_order(estimates: np.ndarray, references: np.ndarray) -> np.ndarray:
    """The estimates, under the pairing of `best_si_sdr`."""
    return estimates[best_order(si_sdr(estimates[None], references[:, None]))]


class BssEval:
    """SDR, SIR and SAR (Vincent and others, 2006) as `mir_eval` gives them, but faster.

    Nearly all the work is one factorisation, which this shares between all estimates of a mixture.
    """

    def __init__(self, references: np.ndarray) -> None:
        self._references = references.astype(np.float64)
        count, taps = len(references), _FILTER_TAPS
        self._size = scipy.fft.next_fast_len(references.shape[1] + taps, real=True)
        self._spectra = scipy.fft.rfft(self._references, self._size)
        lags = self._correlate(self._references)
        blocks = [
            [scipy.linalg.toeplitz(lags[i, j], lags[j, i]) for j in range(count)]
            for i in range(count)
        ]
        try:
            grams = [np.block(blocks), *(blocks[i][i] for i in range(count))]
            self._factors = [scipy.linalg.cholesky(gram, lower=True) for gram in grams]
        except np.linalg.LinAlgError:  # References that repeat or are band-limited.
            self._factors = []

    def __call__(self, estimates: np.ndarray) -> np.ndarray:
        """`[3, sources]`, under the pairing with the best mean SIR."""
        if not self._factors:
            return mir_eval_scores(estimates, self._references)
        estimates = estimates.astype(np.float64)
        lags = self._correlate(estimates).transpose(0, 2, 1)  # [reference, lag, estimate]
        sides = [lags.reshape(-1, len(estimates)), *lags]
        # The energy of each estimate's projection on all references, then on each alone.
        whole, *own = (
            np.square(scipy.linalg.solve_triangular(factor, side, lower=True)).sum(0)
            for factor, side in zip(self._factors, sides, strict=True)
        )
        energy, target = np.square(estimates).sum(1), np.array(own)
        sdr, sir = _decibels(target, energy - target), _decibels(target, whole - target)
        rows, order = np.arange(len(target)), best_order(sir)
        return np.array(
            [sdr[rows, order], sir[rows, order], _decibels(whole, energy - whole)[order]]
        )

    def _correlate(self, signals: np.ndarray) -> np.ndarray:
        """`[reference, signal, lag]`: each signal's product with each delayed reference."""
        cross = self._spectra.conj()[:, None] * scipy.fft.rfft(signals, self._size)
        return scipy.fft.irfft(cross, self._size)[..., :_FILTER_TAPS]


def mir_eval_scores(estimates: np.ndarray, references: np.ndarray) -> np.ndarray:
    """What `BssEval` gives, from `mir_eval.separation.bss_eval_sources` itself."""
    import mir_eval.separation  # Slow to import, and seldom needed.

    # It refuses a silent estimate; a faint constant scores as badly as silence deserves.
    estimates = np.where(estimates.any(1, keepdims=True), estimates, 1e-12)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        scores = mir_eval.separation.bss_eval_sources(
            references.astype(np.float64), estimates.astype(np.float64)
        )
    return np.clip(scores[:3], 10 * np.log10(_LIMIT), -10 * np.log10(_LIMIT))


def _decibels(signal: np.ndarray, error: np.ndarray) -> np.ndarray:
    return 10 * np.log10(
        np.clip(signal / np.maximum(error, 1e-300 + _LIMIT * signal), _LIMIT, None)
    )
