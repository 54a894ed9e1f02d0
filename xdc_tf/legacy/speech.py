"""What counted as speech: any voice within 32 dB of the recording's loud speech."""

import numpy as np

from xdc_tf.people.runs import moving_mean, sums_of, within_reach
from xdc_tf.people.speech import Speech, cell_frames
from xdc_tf.stages.analysis import Analysis

_LIKELY_SPEECH, _LEAST_SHARE, _LOUD_QUANTILE, _FAINTEST_DB = 0.4, 0.05, 0.9, -32.0
_LEVEL_SECONDS, _SURE_REACH_SECONDS = 0.05, 4.0


def speech_in(analysis: Analysis, outputs: tuple[int, ...]) -> Speech:
    listener, frame_rate = analysis.models.listener(), analysis.stft.frame_rate
    size, reach = cell_frames(frame_rate), round(_LEVEL_SECONDS * frame_rate)
    streams, cells, parts = analysis.network.streams(len(outputs)), [], []
    left_over: list[np.ndarray] = []
    for frames, masks, _ in analysis.masked(analysis.frames(), outputs, streams):
        scores = listener.scores(frames.spectrum, frames.magnitude, masks[:, : len(outputs)])
        has_own = _is_own(moving_mean(scores.energy, reach))
        is_sure = has_own & (moving_mean(scores.certainty, reach) > 0)
        parts.append((scores.probability, scores.energy, is_sure))
        weights = scores.probability * has_own / np.float32(size)
        vectors = np.concatenate([*left_over, scores.vectors * weights[..., None]])
        whole = len(vectors) // size * size
        cells.append(sums_of(vectors[:whole], size).astype(np.float16))
        left_over = [vectors[whole:]]
    cells.append(sums_of(left_over[0], size).astype(np.float16))
    probability, energy, is_sure = map(np.concatenate, zip(*parts, strict=True))
    is_near = within_reach(is_sure.max(1), round(_SURE_REACH_SECONDS * frame_rate))
    is_likely = (probability > _LIKELY_SPEECH) & is_near[:, None]
    spoken = np.sort(energy[is_likely & _is_own(energy)])
    loud = float(spoken[int(_LOUD_QUANTILE * len(spoken))]) if len(spoken) else 0.0
    levels = moving_mean(energy, reach)
    talking = is_likely & _is_own(levels) & (levels > loud * 10 ** (_FAINTEST_DB / 10))
    return Speech(frame_rate, np.concatenate(cells), energy, loud, talking, talking)


def _is_own(levels: np.ndarray) -> np.ndarray:
    return levels > _LEAST_SHARE * levels.sum(1, keepdims=True)
