"""For each speaker: when they talk, at what pitch, and where the model was unsure."""

import numpy as np
import scipy.ndimage

from xdc_tf.explain.templates import template_pitches
from xdc_tf.stages.explanation import Explanation

_TALKING_DB = -30.0
_SHORTEST_PAUSE_SECONDS = 0.2
_PITCH_TOLERANCE = 0.06
_VOICED_SHARE = 0.25


def talking(explanation: Explanation) -> np.ndarray:
    """Boolean `[I, N]`: within 30 dB of the recording's loud frames, short gaps bridged."""
    energy = _energy(explanation)
    total = energy.sum(0)
    loud = np.quantile(total[total >= 1e-3 * total.max()], 0.9)
    # What leaks from another voice follows that voice, far below it.
    active = (energy > loud * 10 ** (_TALKING_DB / 10)) & (energy > 0.003 * total)
    gap = max(1, round(_SHORTEST_PAUSE_SECONDS * explanation.stft.frame_rate))
    bridged = active | scipy.ndimage.binary_closing(active, np.ones((1, gap)))
    return scipy.ndimage.binary_opening(bridged, np.ones((1, 2)))


def pitch_tracks(explanation: Explanation) -> np.ndarray:
    """Hertz `[I, N]`, read from the activations; NaN where a speaker is silent or unvoiced."""
    hertz = voted_pitches(
        explanation.activations, explanation.templates, template_pitches(explanation)
    )
    return np.where(talking(explanation), hertz, np.nan)


def voted_pitches(
    activations: np.ndarray, templates: np.ndarray, pitches: np.ndarray
) -> np.ndarray:
    """Each template votes for its pitch with what it adds to the speaker's spectrogram."""
    voiced = np.isfinite(pitches)
    if not voiced.any():
        return np.full(activations.shape[::2], np.nan)
    sizes = templates.sum(1)  # [J, M]
    votes = np.zeros_like(activations)
    for lag in range(min(sizes.shape[1], votes.shape[2])):
        votes[..., lag:] += sizes[:, lag, None] * activations[..., : votes.shape[2] - lag]
    votes = np.square(votes)
    logs = np.log(pitches[voiced])
    candidates = np.unique(logs)
    near = np.maximum(0, 1 - np.square((candidates[:, None] - logs) / _PITCH_TOLERANCE))
    support, moments = (own.astype(votes.dtype) @ votes[:, voiced] for own in (near, near * logs))
    best = support.argmax(1, keepdims=True)
    weight = np.take_along_axis(support, best, 1)[:, 0] + 1e-30
    hertz = np.exp(np.take_along_axis(moments, best, 1)[:, 0] / weight)
    return np.where(weight > _VOICED_SHARE * votes.sum(1), hertz, np.nan)


def uncertainty(explanation: Explanation) -> np.ndarray:
    """`[I, N]` from 0, where each bin is all theirs or not at all, to 1 at half and half."""
    squares = np.square(explanation.spectrograms)
    masks = squares / (squares.sum(0) + 1e-30)
    power = np.square(explanation.spectrogram)
    floor = 1e-3 * power.sum(0).max() + 1e-30  # Doubt about near silence is of no interest.
    return (4 * masks * (1 - masks) * power).sum(1) / (power.sum(0) + floor)


def spans(explanation: Explanation, flags: np.ndarray) -> list[tuple[float, float]]:
    """The runs of True in `[N]`, as seconds from start to end."""
    edges = np.flatnonzero(np.diff(flags.astype(int), prepend=0, append=0)).reshape(-1, 2)
    seconds = np.clip(explanation.stft.seconds_at(edges - 0.5), 0, explanation.duration)
    return [(float(start), float(end)) for start, end in seconds]


def _energy(explanation: Explanation) -> np.ndarray:
    return np.square(explanation.masks * explanation.spectrogram).sum(1)
