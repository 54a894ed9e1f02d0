"""Finds a voice that is so faint beside another that the separator takes it for background."""

import numpy as np

from xdc_tf.networks.network import RunnableModel
from xdc_tf.people.runs import moving_mean, runs_in, within_reach

_FAINT_DB, _ABOVE_FLOOR_DB = -22.0, 12.0  # Against the loudest syllable, and against the floor.
_FLOOR_QUANTILE = 0.1
_MOST_VOICES_SHARE = 0.5
_SYLLABLE_REACH_FRAMES, _ODDS_REACH_FRAMES = 4, 2
_ODDS_ALLOWANCE = 1.0
_REACH_SECONDS = 2.0


def with_faint_voices(
    voice_model: RunnableModel, magnitude: np.ndarray, masks: np.ndarray
) -> np.ndarray:
    """Masks in which such a voice has an output, if the voice model is sure of it in the mixture.

    They serve only for listening: the tracks keep the separator's own masks.

    Args:
        masks: `[frames, outputs + 1, bins]`, of which the last is the background's.
    """
    if voice_model.sure_speech_odds is None:
        return masks
    powers = np.square(magnitude)
    energy = (np.square(masks[:, :-1]) @ powers[..., None])[..., 0]
    kept, whole = (moving_mean(own.sum(1), _SYLLABLE_REACH_FRAMES) for own in (energy, powers))
    is_faint = whole < whole.max() * 10 ** (_FAINT_DB / 10)
    stands_out = whole > np.quantile(whole, _FLOOR_QUANTILE) * 10 ** (_ABOVE_FLOOR_DB / 10)
    is_lost = is_faint & stands_out & (kept < _MOST_VOICES_SHARE * whole)
    if not is_lost.any():
        return masks
    _, odds = voice_model.run(magnitude, exact=False)
    least_odds = voice_model.sure_speech_odds - _ODDS_ALLOWANCE
    is_sure = is_lost & (moving_mean(odds, _ODDS_REACH_FRAMES) > least_odds)
    reach = round(_REACH_SECONDS * voice_model.stft.frame_rate)
    masks = masks.copy()
    for start, stop in runs_in(is_faint & within_reach(is_sure, reach)):
        if is_sure[start:stop].any():
            masks[start:stop] = 0
            masks[start:stop, energy[start:stop].sum(0).argmax()] = 1
    return masks
