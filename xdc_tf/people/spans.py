"""Where segments are cut: short stretches of one output, in which most likely one person talks."""

import itertools

import numpy as np

from xdc_tf.people.clusters import unit_length
from xdc_tf.people.runs import bridged, runs_in
from xdc_tf.people.tuning import TUNING, Tuning


def segment_spans(talking: np.ndarray, frame_rate: float, tuning: Tuning = TUNING) -> np.ndarray:
    """`[segments, 3]`: the output, the first frame and the one after the last."""
    spans = []
    for output, own in enumerate(talking.T):
        runs = bridged(runs_in(own), tuning.shortest_segment_seconds * frame_rate)
        for start, stop in runs.tolist():
            count = int(np.ceil((stop - start) / (tuning.longest_segment_seconds * frame_rate)))
            edges = [start + (stop - start) * piece // count for piece in range(count + 1)]
            spans += [
                (output, first, last)
                for first, last in itertools.pairwise(edges)
                if own[first:last].sum() >= tuning.shortest_segment_seconds * frame_rate
            ]
    return np.array(sorted(spans, key=lambda span: span[1]), int).reshape(-1, 3)


def embedded_rows(spans: np.ndarray, vectors: np.ndarray, tuning: Tuning = TUNING) -> np.ndarray:
    """For each segment, the one whose embedding serves it. Embedding is the slowest step of all.

    A turn's first two segments have their own, and after that at least every third has.

    Args:
        vectors: The voice model's, `[frames, outputs, size]`.
    """
    voices = [unit_length(vectors[start:stop, own].sum(0, "f")) for own, start, stop in spans]
    sources, turns_by_end = np.arange(len(spans)), dict[tuple[int, int], list[int]]()
    for row, (output, start, stop) in enumerate(spans.tolist()):
        earlier = turns_by_end.pop((output, start), [])
        if len(earlier) >= 2 and (source := sources[earlier[-1]]) in earlier[-2:]:
            sources[row] = source if voices[row] @ voices[source] > tuning.same_voice else row
        turns_by_end[output, stop] = [*earlier, row]
    return sources
