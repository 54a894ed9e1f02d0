"""Who speaks when."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.runs import bridged, runs_in

_LONGEST_PAUSE_SECONDS = 0.4
_SHORTEST_TURN_SECONDS = 0.15
_SHORTEST_SOUND_SECONDS = 0.07
#: For the report's page, which works out the turns again after each edit.
TURN_RULE = {
    "longestPause": _LONGEST_PAUSE_SECONDS,
    "shortestTurn": _SHORTEST_TURN_SECONDS,
    "shortestSound": _SHORTEST_SOUND_SECONDS,
}


@dataclasses.dataclass(frozen=True, order=True)
class Turn:
    """A stretch in which one person speaks without a long pause. Turns may overlap.

    Attributes:
        start, end: In seconds.
        speaker: The name of their track: `s1`, `s2` and so on, or that of a given voice.
        track: Their row among the tracks, from 0.
    """

    start: float
    end: float
    speaker: str
    track: int


def spoken_runs(talking: np.ndarray, frame_rate: float) -> np.ndarray:
    """`[turns, 2]` in frames, from one track's boolean `[frames]`."""
    runs = runs_in(talking)
    runs = runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_SOUND_SECONDS * frame_rate]
    runs = bridged(runs, _LONGEST_PAUSE_SECONDS * frame_rate)
    return runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_TURN_SECONDS * frame_rate]


def first_speech(talking: np.ndarray, frame_rate: float) -> np.ndarray:
    """For each track of boolean `[frames, tracks]`, where its first turn starts, or infinity."""
    turns = (spoken_runs(own, frame_rate) for own in talking.T)
    return np.array([own[0, 0] if len(own) else np.inf for own in turns])


def count_speaking(talking: np.ndarray, frame_rate: float) -> int:
    """How many of the tracks have a turn."""
    return int(np.isfinite(first_speech(talking, frame_rate)).sum())


def turns_in(
    talking: np.ndarray, names: Sequence[str], settings: StftSettings, duration: float
) -> list[Turn]:
    """From boolean `[frames, tracks]`, in the order of their starts."""
    turns = []
    for track, name in enumerate(names):
        edges = settings.seconds_at(spoken_runs(talking[:, track], settings.frame_rate) - 0.5)
        spans = np.clip(edges.round(3), 0, np.floor(duration * 1000) / 1000).tolist()
        turns += [Turn(start, end, name, track) for start, end in spans if end > start]
    return sorted(turns)


def overlap_in(turns: Sequence[Turn]) -> float:
    """The seconds in which two or more have a turn."""
    edges = sorted([(turn.start, 1) for turn in turns] + [(turn.end, -1) for turn in turns])
    seconds, talking, before = 0.0, 0, 0.0
    for time, change in edges:
        seconds += (time - before) * (talking > 1)
        talking, before = talking + change, time
    return round(seconds, 3)
