"""Finds the speech in a channel that is only another channel's, heard again or echoed."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from xdc_tf.people.runs import moving_max, runs_in
from xdc_tf.people.segments import Segments
from xdc_tf.people.spans import segment_spans
from xdc_tf.people.speech import Speech

_ALONE_SHARE = 0.2  # For at least so much of their speech, nobody is taken to talk here.


def without_bleed(channels: Sequence[Segments], units: Sequence[float]) -> list[Segments]:
    """A segment is bleed if it is not clearly louder than the other channel's speech would be here.

    Args:
        units: The amplitude for which one stands in each channel.
    """
    speech = [own.speech for own in channels]
    energy = [own.energy * np.float64(unit) ** 2 for own, unit in zip(speech, units, strict=True)]
    talking = [own.talking.copy() for own in speech]
    for here, there in itertools.permutations(range(len(channels)), 2):
        own, other = speech[here], speech[there]
        reach = round(own.tuning.bleed_delay_seconds * own.frame_rate)
        source = moving_max((energy[there] * other.talking).sum(1), reach)
        heard = moving_max(energy[here].sum(1), reach)
        # The least that arrives here while they talk there. What is louder here is not from there.
        ratios = (heard / (source + 1e-300))[other.talking.any(1) & (heard < source)]
        coupling = np.quantile(ratios, _ALONE_SHARE) if len(ratios) else 0
        limit = min(coupling * 10 ** (own.tuning.bleed_margin_db / 10), 0.5)
        for output, start, stop in _spans(own):
            if energy[here][start:stop, output].max() < limit * source[start:stop].max():
                talking[here][start:stop, output] = False
    return [
        Segments(
            dataclasses.replace(own.speech, talking=left),
            own.calibration,
            own.spans,
            own.embeddings,
        )
        for own, left in zip(channels, talking, strict=True)
    ]


def _spans(speech: Speech) -> list[tuple[int, int, int]]:
    """Its segments, and then the sounds that are too short for one."""
    spans = segment_spans(speech.talking, speech.frame_rate, speech.tuning).tolist()
    left = speech.talking.copy()
    for output, start, stop in spans:
        left[start:stop, output] = False
    return spans + [
        (n, start, stop) for n, own in enumerate(left.T) for start, stop in runs_in(own)
    ]
