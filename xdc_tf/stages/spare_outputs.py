"""Which outputs to keep, of a model that has more than there are people."""

import numpy as np

from xdc_tf.people.assignment import Assignment
from xdc_tf.people.counting import Bounds, SpeakerCount
from xdc_tf.results.channel import Method
from xdc_tf.stages.analysis import Analysis

_ACTIVE_DB = -15.0


def outputs_in_use(analysis: Analysis, wanted: SpeakerCount, bounds: Bounds) -> tuple[int, ...]:
    """So many of the greatest, or else the active ones, if their number is within the bounds.

    Outputs are judged by their part of the recording. H~ would mislead: a mask depends only on its
    ratios, so one voice's H~ can be smaller than a spare output's.
    """
    every = tuple(range(analysis.model.outputs))
    count = wanted if isinstance(wanted, int) else None
    if analysis.method is Method.VOICES or (count or 2) == len(every):
        return every
    totals, loudest_second = np.zeros(len(every)), np.zeros(len(every))
    second = round(analysis.stft.frame_rate)
    for part, masks, _ in analysis.masked(
        analysis.frames(), every, Assignment.unchanged(len(every))
    ):
        energy = np.square(masks * part.magnitude[:, None]).sum(2, dtype=np.float64)
        running = np.cumsum(np.pad(energy, [(second, 0), (0, 0)]), 0)
        totals += running[-1]
        loudest_second = np.maximum(loudest_second, (running[second:] - running[:-second]).max(0))
    # Judged by the loudest second, so that someone who seldom speaks still counts.
    is_active = loudest_second > loudest_second.max() * 10 ** (_ACTIVE_DB / 10)
    active = np.flatnonzero(is_active).tolist() or [0]
    allowed = count or int(np.clip(len(active), bounds[0] or 1, bounds[1] or len(every)))
    if not count and allowed == len(active):
        return tuple(active)
    # The paper's rule: the outputs of greatest Frobenius norm.
    return tuple(sorted(np.argsort(-totals, kind="stable")[:allowed].tolist()))
