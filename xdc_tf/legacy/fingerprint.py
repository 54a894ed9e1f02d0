"""Recognises a recording and its separation again, on any machine.

A hash would not do: decoders and processors differ in their last digits.
"""

import dataclasses

import numpy as np

from xdc_tf.audio.blocks import in_blocks_of
from xdc_tf.audio.levels import block_means
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.runs import sums_of
from xdc_tf.stages.analysis import Analysis
from xdc_tf.system.errors import InputError

_PARTS, _BLOCK_SECONDS = 64, 0.25
_LEAST_AGREEMENT = 0.9
_LEVEL_TOLERANCE = 0.01  # Of the loudest part.
_SECONDS_TOLERANCE = 0.001


@dataclasses.dataclass(frozen=True)
class Fingerprint:
    """
    Attributes:
        levels: Of up to 64 equal parts, relative to the loudest.
        tracks: How many there are, a background included.
        probes: Pairs of a cell and the track of the person who is loudest in it.
    """

    seconds: float
    levels: list[float]
    tracks: int
    background: bool
    probes: list[tuple[int, int]]

    def require_recording(self, analysis: Analysis) -> None:
        seconds = analysis.survey.seconds
        if not abs(seconds - self.seconds) <= _SECONDS_TOLERANCE:
            raise InputError(
                f"was made for another recording, or another part of it: one of {self.seconds:.3f} "
                f"s, and this one has {seconds:.3f} s."
            )
        size = round(_BLOCK_SECONDS * analysis.survey.rate)
        blocks = in_blocks_of(analysis.recording.blocks(), 16 * size)
        powers = np.concatenate([block_means(np.square(own, dtype=float), size) for own in blocks])
        sizes = np.sqrt([part.mean() for part in np.array_split(powers, min(_PARTS, len(powers)))])
        if len(sizes) != len(self.levels) or not np.allclose(
            sizes / (sizes.max() or 1), self.levels, 0, _LEVEL_TOLERANCE
        ):
            raise InputError("was made for another recording of this length, or another channel.")

    def require_separation(self, assignment: Assignment, energy: np.ndarray) -> None:
        """From an assignment with every cell, and the voices' energy `[frames, streams]`."""
        advice = "Use the command that the page shows, with the same model."
        if (self.tracks, self.background) != (len(assignment.names), assignment.has_background):
            behind = " with a background" * self.background
            raise InputError(
                f"was made for a separation into {self.tracks} tracks{behind}, and this one has "
                f"{', '.join(assignment.names)}. {advice}"
            )
        streams = sums_of(energy / (energy.max() or 1), assignment.cell_frames).argmax(1)
        loudest = assignment.cells[np.arange(len(streams)), streams]
        agreeing = sum(
            0 <= cell < len(loudest) and loudest[cell] == own for cell, own in self.probes
        )
        if agreeing < _LEAST_AGREEMENT * len(self.probes):
            raise InputError(f"was made for a separation with other people in its tracks. {advice}")
