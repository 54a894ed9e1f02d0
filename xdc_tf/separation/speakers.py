"""How many tracks a model can give, and which of its outputs to keep if it has spare ones."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from xdc_tf.networks.network import RunnableModel
from xdc_tf.people.cast import MOST_PEOPLE, SpeakerCount
from xdc_tf.separation.frames import Masked
from xdc_tf.system.errors import InputError

_ACTIVE_DB = -15.0


def checked_count(num_speakers: Any, outputs: int) -> SpeakerCount:
    """A model with two outputs serves many people in turn, and one with more has one for each."""
    most = MOST_PEOPLE if outputs == 2 else outputs
    if num_speakers is None or num_speakers == "auto":
        return num_speakers
    if num_speakers not in range(1, most + 1):
        raise InputError(
            f'num_speakers must be from 1 to {most} for this model, or "auto". Received: '
            f"{num_speakers!r}."
        )
    return int(num_speakers)


def require_bounds(num_speakers: Any, least: Any, most: Any) -> None:
    for name, bound in (("min_speakers", least), ("max_speakers", most)):
        if bound is not None and (
            isinstance(bound, bool) or bound not in range(1, MOST_PEOPLE + 1)
        ):
            raise InputError(f"{name} must be from 1 to {MOST_PEOPLE}. Received: {bound!r}.")
    if least and most and least > most:
        raise InputError(f"min_speakers ({least}) is above max_speakers ({most}).")
    if isinstance(num_speakers, int) and not (least or 0) <= num_speakers <= (most or num_speakers):
        bound = (
            f"min_speakers ({least})" if num_speakers < (least or 0) else f"max_speakers ({most})"
        )
        raise InputError(f"num_speakers ({num_speakers}) does not fit {bound}.")


def chosen_outputs(
    masked: Iterable[Masked],
    model: RunnableModel,
    count: int | None,
    bounds: tuple[int | None, int | None] = (None, None),
) -> list[int]:
    """The `count` greatest, or else the active ones, if their number is within the bounds.

    Outputs are judged by their part of the recording. H~ would mislead: a mask depends only on its
    ratios, so one voice's H~ can be smaller than a spare output's.
    """
    activity = Activity(model.outputs, model.stft.frame_rate)
    for part, masks, _ in masked:
        activity.add(masks * part.magnitude[:, None])
    active = activity.active() or [0]
    allowed = count or int(np.clip(len(active), bounds[0] or 1, bounds[1] or model.outputs))
    return activity.greatest(allowed) if count or allowed != len(active) else active


class Activity:
    """Adds up each output's spectrogram as its frames go by."""

    def __init__(self, outputs: int, frame_rate: float) -> None:
        self._second = round(frame_rate)
        self.squared_norms, self._loudest_second = np.zeros(outputs), np.zeros(outputs)

    def add(self, spectrograms: np.ndarray) -> None:
        """`[frames, outputs, bins]`."""
        energy = np.square(spectrograms).sum(2, dtype=np.float64)
        running = np.cumsum(np.pad(energy, [(self._second, 0), (0, 0)]), 0)
        self.squared_norms += running[-1]
        seconds = running[self._second :] - running[: -self._second]
        self._loudest_second = np.maximum(self._loudest_second, seconds.max(0))

    def active(self) -> list[int]:
        """Judged by the loudest second, so that someone who seldom speaks still counts."""
        threshold = self._loudest_second.max() * 10 ** (_ACTIVE_DB / 10)
        return np.flatnonzero(self._loudest_second > threshold).tolist()

    def greatest(self, count: int) -> list[int]:
        """The paper's rule: the outputs of greatest Frobenius norm."""
        return sorted(np.argsort(-self.squared_norms, kind="stable")[:count].tolist())
