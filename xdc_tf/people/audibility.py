"""Which of the likely speech is loud enough to be somebody's.

No level is judged against the loudest voice, which would lose a quiet caller. A sound is measured
against the noise floor, the sure speech near it, and in the end against its own person.
"""

import numpy as np

from xdc_tf.people.listening import FrameScores
from xdc_tf.people.runs import bridged, moving_mean, within_reach
from xdc_tf.people.turns import spoken_runs

LIKELY_SPEECH, _POSSIBLE_SPEECH = 0.4, 0.2  # The voice model's probability.
_LEVEL_SECONDS = 0.05  # Each way; levels are judged over about a syllable's core.
_LEAST_SHARE = 0.05  # Of the energy at that moment. Below it, an output holds only a leak.
_FLOOR_QUANTILE, _LOUD_QUANTILE = 0.1, 0.9
_ANCHOR_DB, _AUDIBLE_DB = 20.0, 3.0  # Above the floor.
_ANCHOR_REACH_SECONDS, _BELOW_ANCHOR_DB = 15.0, -25.0
_BELOW_PERSON_DB, _NARROW_BELOW_PERSON_DB = -32.0, -24.0  # A telephone is held near the mouth.
_FILLED_PAUSE_SECONDS = 0.7
_LONGEST_LEAK_SECONDS, _LEAK_COVERED_SHARE = 0.35, 0.8


def levels_of(energy: np.ndarray, frame_rate: float) -> np.ndarray:
    return moving_mean(energy, round(_LEVEL_SECONDS * frame_rate))


def is_own(levels: np.ndarray) -> np.ndarray:
    """`[frames, outputs]`: where an output holds more than what leaks from the others."""
    return levels > _LEAST_SHARE * levels.sum(1, keepdims=True)


def likely_speech(scores: FrameScores, frame_rate: float) -> np.ndarray:
    """Boolean `[frames, outputs]`: a voice of its own, at any level."""
    return is_own(levels_of(scores.energy, frame_rate)) & (scores.probability > LIKELY_SPEECH)


def audible_speech(
    speech: np.ndarray,
    energy: np.ndarray,
    is_sure: np.ndarray,
    whole: np.ndarray,
    frame_rate: float,
) -> np.ndarray:
    """Boolean `[frames, outputs]`: likely speech that is not faint for where it is.

    An anchor is a moment of sure speech well above the floor. Far voices have none, and breaths and
    echoes lie far below the anchors near them.
    """
    levels = levels_of(energy, frame_rate)
    likely = (speech > _POSSIBLE_SPEECH) & is_own(levels)
    if not (likely & is_sure).any():
        return np.zeros_like(likely)
    both = _decibels(np.column_stack([levels, levels_of(whole, frame_rate)]))
    decibels, reach = both[:, :-1], round(_ANCHOR_REACH_SECONDS * frame_rate)
    loud = np.quantile(decibels[likely & is_sure], _LOUD_QUANTILE)
    around = both[:, -1][within_reach(likely.any(1), round(frame_rate))]
    floor = np.quantile(around, _FLOOR_QUANTILE)
    is_anchor = likely & is_sure & (decibels > min(floor + _ANCHOR_DB, loud - _ANCHOR_DB))
    anchors = np.pad(np.where(is_anchor, decibels, np.inf).min(1), reach, constant_values=np.inf)
    faintest = np.lib.stride_tricks.sliding_window_view(anchors, 2 * reach + 1).min(1)
    least = np.maximum(
        faintest + _BELOW_ANCHOR_DB, min(floor + _AUDIBLE_DB, loud + _BELOW_ANCHOR_DB)
    )
    return likely & (decibels > least[:, None])


def speech_of_people(
    talking: np.ndarray, energy: np.ndarray, owners: np.ndarray, frame_rate: float, is_narrow: bool
) -> np.ndarray:
    """`talking` less what is faint for its person, and with each person's short pauses filled.

    Args:
        owners: The person of each frame and output.
    """
    decibels, result = _decibels(levels_of(energy, frame_rate)), np.zeros_like(talking)
    below = _NARROW_BELOW_PERSON_DB if is_narrow else _BELOW_PERSON_DB
    for person in np.unique(owners[talking]):
        theirs = owners == person
        loud = np.quantile(decibels[talking & theirs], _LOUD_QUANTILE)
        spoken = talking & theirs & (decibels > loud + below)
        in_turn = np.zeros(len(spoken), bool)
        for start, stop in bridged(
            spoken_runs(spoken.any(1), frame_rate), _FILLED_PAUSE_SECONDS * frame_rate
        ):
            in_turn[start:stop] = True
        pauses = np.flatnonzero(in_turn & ~spoken.any(1) & theirs.any(1))
        spoken[pauses, np.where(theirs, decibels, -np.inf)[pauses].argmax(1)] = True
        result |= spoken
    return _without_leaks(result, owners, frame_rate)


def _without_leaks(speech: np.ndarray, owners: np.ndarray, frame_rate: float) -> np.ndarray:
    """A turn of one syllable inside another's speech is mostly a piece of that other voice."""
    kept = speech.copy()
    for person in np.unique(owners[speech]):
        theirs = owners == person
        others_talk = (speech & ~theirs).any(1)
        for start, stop in spoken_runs((speech & theirs).any(1), frame_rate):
            is_short = stop - start < _LONGEST_LEAK_SECONDS * frame_rate
            if is_short and others_talk[start:stop].mean() > _LEAK_COVERED_SHARE:
                kept[start:stop] &= ~theirs[start:stop]
    return np.where(kept.any(1, keepdims=True), kept, speech)  # Two such turns at once both stay.


def _decibels(levels: np.ndarray) -> np.ndarray:
    return np.asarray(10 * np.log10(levels / (levels.max() or 1) + 1e-12))
