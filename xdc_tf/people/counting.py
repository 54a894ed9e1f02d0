"""How many people the clusters are, and how many of them get a track."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from xdc_tf.people.linkage import Linkage
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import Speech
from xdc_tf.system.errors import InputError

MOST_PEOPLE = 16
_MOST_HIDDEN = 3  # People whom only their samples tell apart.

#: A number of people; "auto" to count them; or None to count them and give at least two tracks.
SpeakerCount = int | Literal["auto"] | None
#: The fewest and the most people that "auto" may give.
Bounds = tuple[int | None, int | None]
#: How many of some voices, as `Segments.mean_of` gives them, have a sample of their own.
Recogniser = Callable[[Sequence[np.ndarray]], int]


@dataclasses.dataclass(frozen=True)
class Speakers:
    """
    Attributes:
        counted: How many people were heard, which may be more than there are tracks.
        directions: `[people, size]`, the voices that each cell is compared with. There may be
            fewer than tracks. None if the outputs are kept as they came.
    """

    counted: int
    tracks: int
    directions: np.ndarray | None = None


def find_speakers(
    segments: Segments,
    linkage: Linkage,
    wanted: SpeakerCount,
    bounds: Bounds = (None, None),
    recogniser: Recogniser | None = None,
) -> Speakers:
    speech, same_person = segments.speech, segments.thresholds.same_person
    counted = count_people(speech, linkage, same_person)
    if recogniser and counted:
        counted = _count_with_samples(segments, linkage, counted, recogniser)
    if isinstance(wanted, int):
        plausible = linkage.most_below(same_person + speech.tuning.given_margin)
        tracks, people = wanted, min(wanted, max(counted, plausible))
    else:
        people = int(np.clip(counted, bounds[0] or 1, bounds[1] or MOST_PEOPLE))
        tracks, counted = max(people, 1 if wanted else 2), min(counted, bounds[1] or counted)
    return Speakers(counted, tracks, linkage.people(people).directions if counted else None)


def count_people(speech: Speech, linkage: Linkage, same_person: float) -> int:
    # Two voices at one moment are two people, however alike they sound.
    least = 2 if speech.overlap_share > speech.tuning.much_overlap else 0
    return max(linkage.count(same_person), least)


def follows_both(speech: Speech) -> bool:
    """Whether two overlap so much that, within one chunk, the separator is the better guide."""
    return speech.overlap_share > speech.tuning.some_overlap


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


def _count_with_samples(
    segments: Segments, linkage: Linkage, counted: int, recogniser: Recogniser
) -> int:
    """A cluster is two people if each of its halves has a sample of its own."""

    def recognised(count: int) -> int:
        people = linkage.people(count)
        return recogniser(list(people.sums / people.weights[:, None] / segments.scales))

    most = min(counted + _MOST_HIDDEN, linkage.most_below(np.inf), MOST_PEOPLE)
    return max(range(counted, max(counted, most) + 1), key=recognised)
