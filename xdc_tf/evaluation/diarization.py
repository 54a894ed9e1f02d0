"""Scores of who is who: misplaced speech, and the diarization error."""

import dataclasses
from collections.abc import Iterable, Sequence

import numpy as np

from xdc_tf.people import Turn
from xdc_tf.system.pairing import best_pairs

STEP_SECONDS = 0.1
COLLAR_SECONDS = 0.25
_WITHIN_DB, _LOUD_PERCENTILE = 17.0, 95


def misplaced_speech(mixture: np.ndarray, tracks: np.ndarray, turns: Sequence[Turn]) -> float:
    """The share of clear speech whose loudest track is not its speaker's.

    Clear speech is the tenths of a second in which one person talks alone, within 17 dB of that
    person's loud ones. People and tracks are paired one to one, in the way that scores best.

    Args:
        mixture, tracks: The energy of each tenth of a second, `[steps]` and `[tracks, steps]`.
        turns: The true ones.

    Returns:
        NaN if there is no clear speech.
    """
    is_clear, is_misplaced = misplaced_steps(mixture, tracks, turns)
    return float(is_misplaced.sum() / is_clear.sum()) if is_clear.any() else float("nan")


def misplaced_steps(
    mixture: np.ndarray, tracks: np.ndarray, turns: Sequence[Turn]
) -> tuple[np.ndarray, np.ndarray]:
    """Boolean `[steps]`: the clear speech of `misplaced_speech`, and its misplaced part."""
    talking = _talking(turns, (np.arange(len(mixture)) + 0.5) * STEP_SECONDS)
    clear, loudest = talking & (talking.sum(0) == 1), tracks.argmax(0)
    counts = np.zeros((len(talking), len(tracks)))
    for person, alone in enumerate(clear):
        if alone.any():
            least = np.percentile(mixture[alone], _LOUD_PERCENTILE) * 10 ** (-_WITHIN_DB / 10)
            alone &= mixture >= least
            counts[person] = np.bincount(loudest[alone], minlength=len(tracks))
    is_misplaced = clear.any(0)
    for person, track in best_pairs(counts) if counts.any() else ():
        is_misplaced &= ~(clear[person] & (loudest == track))
    return clear.any(0), is_misplaced


@dataclasses.dataclass(frozen=True)
class DiarizationError:
    """In seconds. Where two people talk, a second counts twice."""

    speech: float
    missed: float
    false_alarm: float
    confused: float

    @classmethod
    def pooled(cls, errors: Iterable["DiarizationError"]) -> "DiarizationError":
        """Of several recordings together, as md-eval gives it: a longer one counts for more."""
        rows = [dataclasses.astuple(error) for error in errors]
        return cls(*np.sum(rows or [(0.0,) * 4], 0).tolist())

    @property
    def rate(self) -> float:
        error = self.missed + self.false_alarm + self.confused
        return error / self.speech if self.speech else float(error > 0)


def diarization_error(
    truth: Sequence[Turn],
    found: Sequence[Turn],
    collar: float = COLLAR_SECONDS,
    unscored: Sequence[tuple[float, float]] = (),
) -> DiarizationError:
    """As pyannote.metrics gives it, with overlaps scored.

    Args:
        collar: So many seconds around each true start and end are not scored, half on each side.
            md-eval's `-c 0.25` is 0.5 here.
        unscored: Spans that are left out as well.
    """
    edges = [edge for turn in truth if turn.end > turn.start for edge in (turn.start, turn.end)]
    collars = [Turn(edge - collar / 2, edge + collar / 2, "", 0) for edge in edges]
    collars += [Turn(start, end, "", 0) for start, end in unscored]
    times = np.unique([[turn.start, turn.end] for turn in (*truth, *found, *collars)])
    middles = (times[1:] + times[:-1]) / 2
    seconds = np.diff(times) * ~_talking(collars, middles).any(0)
    true, own = _talking(truth, middles), _talking(found, middles)
    agreement = np.array([own[:, talks] @ seconds[talks] for talks in true])
    correct = sum(agreement[pair] for pair in best_pairs(agreement)) if agreement.size else 0
    people, tracks = true.sum(0), own.sum(0)
    return DiarizationError(
        float(seconds @ people),
        float(seconds @ np.maximum(people - tracks, 0)),
        float(seconds @ np.maximum(tracks - people, 0)),
        max(0.0, float(seconds @ np.minimum(people, tracks) - correct)),
    )


def _talking(turns: Sequence[Turn], times: np.ndarray) -> np.ndarray:
    """Boolean `[speakers, times]`, for rising times."""
    rows = {speaker: row for row, speaker in enumerate({turn.speaker: 0 for turn in turns})}
    talking = np.zeros((len(rows), len(times)), bool)
    for turn in turns:
        talking[rows[turn.speaker], slice(*np.searchsorted(times, (turn.start, turn.end)))] = True
    return talking
