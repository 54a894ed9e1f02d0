"""Which templates gave a part of the recording to which speaker."""

import numpy as np

from xdc_tf.explain.edits import mute
from xdc_tf.explain.regions import Span, indices_in
from xdc_tf.stages.explanation import Explanation

_ACTIVE_SHARE = 0.1


def attribute(explanation: Explanation, time: Span = None, frequency: Span = None) -> np.ndarray:
    """Shares `[I, J]` that sum to one, for a bin or a region in seconds and hertz.

    A bin goes to the speakers as their Wiener masks say, and a speaker's part to the templates in
    proportion to what each adds to H~ there. Bins count by the mixture's energy. Where no template
    sounds at all, the shares are equal.
    """
    frames = indices_in(explanation.times, time, "time")
    bins = indices_in(explanation.frequencies, frequency, "frequency")
    region = np.ix_(bins, frames)
    spectrograms = explanation.spectrograms[:, region[0], region[1]].astype(np.float64)
    weights = np.square(explanation.spectrogram[region], dtype=np.float64) + 1e-30
    # The mask over H~: what one unit added to H~ is worth.
    worth = weights * spectrograms / (np.square(spectrograms).sum(0) + 1e-60)
    shares = np.zeros(explanation.activations.shape[:2])
    for lag in range(explanation.templates.shape[2]):
        heard = frames >= lag
        per_activation = explanation.templates[:, bins, lag] @ worth[:, :, heard]
        shares += (per_activation * explanation.activations[:, :, frames[heard] - lag]).sum(2)
    return shares / shares.sum() if shares.any() else np.full_like(shares, 1 / shares.size)


def template_use(explanation: Explanation) -> np.ndarray:
    """`[I, J]`: the share of the whole recording that each template gave to each speaker."""
    return attribute(explanation)


def deletion_test(
    explanation: Explanation, speaker: int, count: int, seed: int = 0
) -> tuple[float, float]:
    """Whether the ranking tells the truth.

    Returns:
        How much the speaker's track changes, as a share of its energy, when their `count` most used
        templates are muted; and when as many are drawn from the other active ones, those with at
        least a tenth of an even share.
    """
    use = template_use(explanation)[speaker]
    ranked = np.argsort(-use)
    others = [index for index in ranked[count:] if use[index] >= _ACTIVE_SHARE * use.mean()]
    drawn = np.random.default_rng(seed).permutation(np.array(others, int))[:count]
    track = explanation.render()[speaker]

    def change(templates: np.ndarray) -> float:
        edited = mute(explanation, speaker=speaker, templates=templates).render()[speaker]
        return float(np.square(edited - track).sum() / (np.square(track).sum() + 1e-30))

    return change(ranked[:count]), change(drawn)
