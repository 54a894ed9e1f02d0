"""Speech detectors: for each moment, the odds that nobody, one person or two talk."""

import dataclasses
from typing import NamedTuple, Protocol

import numpy as np

from xdc_tf.people.listening import FrameScores
from xdc_tf.people.runs import moving_max, moving_mean
from xdc_tf.people.tuning import TUNING, Tuning
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.speaker_models.segmentation import SegmentationModel

_ODDS_RANGE = -10, 15  # Beyond, one frame would outweigh its whole syllable.
_TINY = 1e-3


class SpeechDetector(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def needs_sound(self) -> bool: ...

    def detect(self, scores: FrameScores, sound: np.ndarray, times: np.ndarray) -> np.ndarray:
        """`[frames, 3]`, the probabilities that nobody, one person or two talk.

        Args:
            sound, times: The unseparated sound at 16 kHz, and the frames' seconds within it.
        """


@dataclasses.dataclass(frozen=True)
class BundledDetector:
    """Rules on what the voice model hears. No voice is dropped for being faint."""

    tuning: Tuning = TUNING
    name: str = BUNDLED
    needs_sound: bool = False

    def detect(self, scores: FrameScores, *_: np.ndarray) -> np.ndarray:
        tuning, rate, heard = self.tuning, scores.frame_rate, _Syllables.of(scores, self.tuning)
        # The voice model ignores the level, so it could hear a voice in the rest of a background.
        is_voice = (heard.voice_share > tuning.least_voice_share) & (heard.odds > tuning.least_odds)
        # But the separator also takes some of a voice for background, and most of a faint one.
        whole = heard.decibels - 10 * np.log10(heard.voice_share)
        is_faint = whole < heard.decibels.max() - tuning.faint_db
        allowance = np.where(is_faint, tuning.faint_allowance, tuning.background_allowance)
        is_voice |= heard.odds > scores.sure_odds - allowance
        is_nearly_sure = heard.odds > scores.sure_odds - tuning.sure_allowance
        reach = round(tuning.sure_reach_seconds * rate)
        anyone = is_voice & moving_max(is_voice & is_nearly_sure, reach)
        two = heard.second_odds > tuning.second_voice_odds
        two &= heard.second_below_db < tuning.second_voice_db
        return _odds(_running_on(anyone, heard, tuning, rate), two)


@dataclasses.dataclass(frozen=True)
class PretrainedDetector:
    """The segmentation model, unsure in echo and noise, and helped by the separated outputs."""

    model: SegmentationModel
    tuning: Tuning = TUNING
    needs_sound: bool = True

    @property
    def name(self) -> str:
        return self.model.name

    def detect(self, scores: FrameScores, sound: np.ndarray, times: np.ndarray) -> np.ndarray:
        tuning, heard = self.tuning, _Syllables.of(scores, self.tuning)
        nobody, one, two = self.model.run(sound, times).T + _TINY
        voice = tuning.voice_odds_weight * (heard.odds - tuning.neutral_odds)
        anyone = _probability(np.log((one + two) / nobody) + voice)
        second = tuning.second_voice_per_db * (tuning.second_voice_db - heard.second_below_db)
        two = _probability(np.log(two / one) + second)
        return _odds(_running_on(anyone, heard, tuning, scores.frame_rate), two)


def talking_outputs(odds: np.ndarray, scores: FrameScores, tuning: Tuning = TUNING) -> np.ndarray:
    """Boolean `[frames, outputs]`. The detector says how many talk, and they are the loudest."""
    nobody, one, two = odds.T[..., None]
    levels = _levels(scores, tuning)
    ranks = np.argsort(np.argsort(-levels, 1, kind="stable"), 1)
    # A model with more outputs than two may have a voice in each.
    is_loud = levels > levels.max(1, keepdims=True) * 10 ** (-tuning.second_voice_db / 10)
    return (nobody < 0.5) & (levels > 0) & ((ranks == 0) | (two > one) & ((ranks == 1) | is_loud))


def bundled_talking(scores: FrameScores) -> np.ndarray:
    """`talking_outputs`, where there is no sound for another detector, or no time."""
    return talking_outputs(BundledDetector().detect(scores), scores)


class _Syllables(NamedTuple):
    """`[frames]` each. The odds are the voice model's, for the loudest output and the next."""

    decibels: np.ndarray
    voice_share: np.ndarray
    odds: np.ndarray
    second_odds: np.ndarray
    second_below_db: np.ndarray

    @classmethod
    def of(cls, scores: FrameScores, tuning: Tuning) -> "_Syllables":
        reach = round(tuning.syllable_seconds * scores.frame_rate)
        silent = [(0, 0), (0, 1)]  # So that a single output has a second.
        levels = np.pad(_levels(scores, tuning), silent) + 1e-30
        odds = np.pad(moving_mean(scores.odds.clip(*_ODDS_RANGE), reach), silent)
        order, total = np.argsort(-levels, 1, kind="stable")[:, :2], levels.sum(1)
        first, second = 10 * np.log10(np.take_along_axis(levels, order, 1).T)
        first_odds, second_odds = np.take_along_axis(odds, order, 1).T
        share = total / (moving_mean(scores.whole, reach) + 1e-20)
        return cls(10 * np.log10(total), share, first_odds, second_odds, first - second)


def _running_on(anyone: np.ndarray, heard: _Syllables, tuning: Tuning, rate: float) -> np.ndarray:
    """With the soft first and last sounds of the speech, which both models tend to cut."""
    levels = np.where(anyone > 0.5, heard.decibels, -np.inf)
    loud = moving_max(levels, round(tuning.run_on_seconds * rate))
    runs_on = np.isfinite(loud) & (heard.decibels > loud - tuning.run_on_db)
    return np.asarray(np.maximum(anyone, runs_on), np.float32)


def _levels(scores: FrameScores, tuning: Tuning) -> np.ndarray:
    return moving_mean(scores.energy, round(tuning.syllable_seconds * scores.frame_rate))


def _probability(log_odds: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def _odds(anyone: np.ndarray, two_if_anyone: np.ndarray) -> np.ndarray:
    return np.stack([1 - anyone, anyone * (1 - two_if_anyone), anyone * two_if_anyone], 1)
