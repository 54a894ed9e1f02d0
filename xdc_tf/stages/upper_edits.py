"""Carries an edit of the masks over to the upper band, and to no other moment.

The network looks far ahead and behind, so on edited tracks it would change the sound around the
edit too. It therefore shares out the unedited tracks, and their upper bands move as their masks do.
"""

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.stages.survey import Survey
from xdc_tf.stages.synthesis import Synthesiser

_FROM_BIN = 0.7  # Of the model's bins; what an edit does below these leaves the upper band alone.
_STEADYING = 1e-10  # A track with no mask there keeps its upper band.


def edited_tracks(
    tracks: np.ndarray,
    spectrum: np.ndarray,
    masks: np.ndarray,
    edited_masks: np.ndarray,
    survey: Survey,
    settings: StftSettings,
) -> np.ndarray:
    """`[tracks, samples]` for `edited_masks`, from the whole `tracks` that `masks` gave."""

    def lower_band(own: np.ndarray) -> np.ndarray:
        synthesiser = Synthesiser(settings, survey.rate, None)
        parts = synthesiser.push(spectrum, own), synthesiser.finish(survey.samples)
        return np.concatenate(parts, 1)[:, : survey.samples]

    uppers = (tracks - survey.offset / np.float32(len(tracks))) / survey.unit - lower_band(masks)
    edited, samples = lower_band(edited_masks), np.arange(survey.samples)
    centres = settings.seconds_at(np.arange(len(masks))) * survey.rate
    for track, gains in zip(
        edited, _transfers(masks, edited_masks).transpose(1, 2, 0), strict=True
    ):
        for upper, gain in zip(uppers, gains, strict=True):
            track += np.interp(samples, centres, gain).astype(np.float32) * upper
    return survey.restored(edited)


def _transfers(masks: np.ndarray, edited_masks: np.ndarray) -> np.ndarray:
    """`[frames, edited, tracks]`: how much of each mask there is in each edited one."""
    first = int(_FROM_BIN * masks.shape[2])
    before, after = (own[..., first:].astype(float) for own in (masks, edited_masks))
    kept = np.eye(after.shape[1], before.shape[1])
    products = before @ before.transpose(0, 2, 1) + _STEADYING * np.eye(before.shape[1])
    changes = np.linalg.solve(products, before @ (after - kept @ before).transpose(0, 2, 1))
    fitted = kept + changes.transpose(0, 2, 1)
    shares = fitted.clip(0)
    return shares * fitted.sum(1, keepdims=True).clip(0, 1) / (shares.sum(1, keepdims=True) + 1e-20)
