"""What counted as speech: any voice within 32 dB of the recording's loud speech."""

import numpy as np

from xdc_tf.audio.spectra import power
from xdc_tf.people.runs import moving_max, moving_mean, sums_of
from xdc_tf.people.speech import Speech, cell_frames
from xdc_tf.stages.analysis import Analysis

_LIKELY_SPEECH, _LEAST_SHARE, _LOUD_QUANTILE, _FAINTEST_DB = 0.4, 0.05, 0.9, -32.0
_LEVEL_SECONDS, _SURE_REACH_SECONDS = 0.05, 4.0
_LOWEST_HERTZ, _LEAST_VOICE_SHARE, _SYLLABLE_FRAMES, _NO_SPEECH_ODDS = 90, 0.1, 4, np.float32(-20)


def speech_in(analysis: Analysis, outputs: tuple[int, ...]) -> Speech:
    listener, frame_rate = analysis.models.listener(), analysis.stft.frame_rate
    size, reach = cell_frames(frame_rate), round(_LEVEL_SECONDS * frame_rate)
    streams, cells, parts = analysis.network.streams(len(outputs)), [], []
    first_bin = round(_LOWEST_HERTZ * analysis.stft.window / analysis.stft.sample_rate)
    left_over: list[np.ndarray] = []
    for frames, masks, _ in analysis.masked(analysis.frames(), outputs, streams):
        voices = masks[:, : len(outputs)]
        scores = listener.scores(frames.spectrum, frames.magnitude, voices)
        powers = power(frames.spectrum[:, first_bin:])
        energy = (np.square(voices[..., first_bin:]) @ powers[..., None])[..., 0]
        kept, heard = (moving_mean(own.sum(1), _SYLLABLE_FRAMES) for own in (energy, powers))
        odds = np.where((kept >= _LEAST_VOICE_SHARE * heard)[:, None], scores.odds, _NO_SPEECH_ODDS)
        probability, has_own = 0.5 + 0.5 * np.tanh(odds / 2), _is_own(moving_mean(energy, reach))
        certainty = odds - np.float32(scores.sure_odds) if scores.sure_odds else np.ones_like(odds)
        parts.append((probability, energy, has_own & (moving_mean(certainty, reach) > 0)))
        weights = probability * has_own / np.float32(size)
        vectors = np.concatenate([*left_over, scores.vectors * weights[..., None]])
        whole = len(vectors) // size * size
        cells.append(sums_of(vectors[:whole], size).astype(np.float16))
        left_over = [vectors[whole:]]
    cells.append(sums_of(left_over[0], size).astype(np.float16))
    probability, energy, is_sure = map(np.concatenate, zip(*parts, strict=True))
    is_near = moving_max(is_sure.max(1), round(_SURE_REACH_SECONDS * frame_rate))
    is_likely = (probability > _LIKELY_SPEECH) & is_near[:, None]
    spoken = np.sort(energy[is_likely & _is_own(energy)])
    loud = float(spoken[int(_LOUD_QUANTILE * len(spoken))]) if len(spoken) else 0.0
    levels = moving_mean(energy, reach)
    talking = is_likely & _is_own(levels) & (levels > loud * 10 ** (_FAINTEST_DB / 10))
    return Speech(frame_rate, np.concatenate(cells), energy, talking)


def _is_own(levels: np.ndarray) -> np.ndarray:
    return levels > _LEAST_SHARE * levels.sum(1, keepdims=True)
