"""What each template stands for."""

from typing import Protocol

import numpy as np

_CANDIDATE_PITCHES = np.geomspace(70, 400, 240)
_HARMONIC_CORRELATION = 0.5
_DEAD_SHARE = 0.1


class HasTemplates(Protocol):
    """As an `Explanation` has."""

    @property
    def templates(self) -> np.ndarray: ...

    @property
    def template_pitches(self) -> np.ndarray | None: ...

    @property
    def frequencies(self) -> np.ndarray: ...


def template_bands(explanation: HasTemplates) -> np.ndarray:
    """`[J, 2]`: the hertz between which a template has the middle 90% of its energy."""
    energy = np.cumsum(np.square(explanation.templates).sum(2), 1)
    edges = [(energy >= share * energy[:, -1:]).argmax(1) for share in (0.05, 0.95)]
    return explanation.frequencies[np.stack(edges, 1)]


def template_pitches(explanation: HasTemplates) -> np.ndarray:
    """Hertz `[J]`, NaN for a template with no pitch.

    A learned template is given the pitch whose comb its ripple follows below 1.5 kHz, if one does.
    """
    if explanation.template_pitches is not None:
        return explanation.template_pitches
    hertz = explanation.frequencies
    spectra = np.sqrt(explanation.templates.mean(2))
    smoothing = np.maximum(0, 1 - np.abs(hertz[:, None] - hertz) / 250)
    ripple = (spectra - spectra @ (smoothing / smoothing.sum(0)))[:, hertz < 1500]
    combs = np.cos(2 * np.pi * hertz[hertz < 1500, None] / _CANDIDATE_PITCHES)
    norms = np.linalg.norm(ripple, axis=1)[:, None] * np.linalg.norm(combs, axis=0)
    correlation = ripple @ combs / (norms + 1e-12)
    is_harmonic = correlation.max(1) > _HARMONIC_CORRELATION
    return np.where(is_harmonic, _CANDIDATE_PITCHES[correlation.argmax(1)], np.nan)


def dead_templates(use: np.ndarray) -> np.ndarray:
    """Those with less than a tenth of an even share of `template_use`, `[I, J]`."""
    shares = use.sum(0)
    return np.flatnonzero(shares < _DEAD_SHARE * shares.mean())
