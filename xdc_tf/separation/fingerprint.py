"""Recognises a recording and its separation again, on any machine.

A hash would not do: decoders and processors differ in their last digits.
"""

import dataclasses
from typing import Any

import numpy as np

from xdc_tf.people.lineup import Lineup
from xdc_tf.people.runs import sums_of
from xdc_tf.separation.survey import Survey
from xdc_tf.system.errors import InputError

_MOST_PROBES = 150
_LEAST_AGREEMENT = 0.9
_LEVEL_TOLERANCE = 0.01  # Of the loudest part.
_SECONDS_TOLERANCE = 0.001


@dataclasses.dataclass(frozen=True)
class Fingerprint:
    """
    Attributes:
        levels: As in `Survey`.
        tracks: How many there are, a background included.
        probes: Pairs of a cell and the track of the person who is loudest in it.
    """

    seconds: float
    levels: list[float]
    tracks: int
    background: bool
    probes: list[list[int]]

    @classmethod
    def of(cls, survey: Survey, lineup: Lineup, energy: np.ndarray) -> "Fingerprint":
        """From a lineup with every cell, and the energy `[frames, streams]` of the voices."""
        cells = sums_of(energy / (energy.max() or 1), lineup.cell_frames)
        lead = 2 * cells.max(1) - cells.sum(1)
        parts = np.array_split(np.arange(len(cells)), min(_MOST_PROBES, -(-len(cells) // 4)))
        chosen = [int(part[lead[part].argmax()]) for part in parts]
        loudest = _loudest_tracks(lineup, energy)
        probes = [[cell, int(loudest[cell])] for cell in chosen if lead[cell] > 1e-3 * lead.max()]
        seconds, levels = survey.samples / survey.rate, list(survey.levels)
        return cls(seconds, levels, len(lineup.names), lineup.has_background, probes)

    @classmethod
    def from_json(cls, content: Any) -> "Fingerprint":
        return cls(
            float(content["seconds"]),
            [float(level) for level in content["levels"]],
            int(content["tracks"]),
            bool(content["background"]),
            [[int(cell), int(track)] for cell, track in content["probes"]],
        )

    def require_recording(self, survey: Survey) -> None:
        seconds = survey.samples / survey.rate
        if not abs(seconds - self.seconds) <= _SECONDS_TOLERANCE:
            raise InputError(
                f"was made for another recording, or another part of it: one of {self.seconds:.3f} "
                f"s, and this one has {seconds:.3f} s."
            )
        if len(survey.levels) != len(self.levels) or not np.allclose(
            survey.levels, self.levels, 0, _LEVEL_TOLERANCE
        ):
            raise InputError("was made for another recording of this length, or another channel.")

    def require_separation(self, lineup: Lineup, energy: np.ndarray) -> None:
        """Arguments as for `of`."""
        advice = "Use the command that the page shows, with the same model."
        if (self.tracks, self.background) != (len(lineup.names), lineup.has_background):
            behind = " with a background" * self.background
            raise InputError(
                f"was made for a separation into {self.tracks} tracks{behind}, and this one has "
                f"{', '.join(lineup.names)}. {advice}"
            )
        loudest = _loudest_tracks(lineup, energy)
        agreeing = sum(
            0 <= cell < len(loudest) and loudest[cell] == own for cell, own in self.probes
        )
        if agreeing < _LEAST_AGREEMENT * len(self.probes):
            raise InputError(f"was made for a separation with other people in its tracks. {advice}")


def _loudest_tracks(lineup: Lineup, energy: np.ndarray) -> np.ndarray:
    loudest = sums_of(energy / (energy.max() or 1), lineup.cell_frames).argmax(1)
    return lineup.cells[np.arange(len(loudest)), loudest]
