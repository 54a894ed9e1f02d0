"""Corrections of who is who, as the report's page makes them."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.assignment import BACKGROUND, Assignment
from xdc_tf.people.counting import MOST_PEOPLE
from xdc_tf.people.naming import is_numbered, require_names
from xdc_tf.system.errors import InputError

#: A person's number, from 1, which stays theirs through all corrections; or "background".
Who = int | str


@dataclasses.dataclass(frozen=True)
class Correction:
    """
    Attributes:
        action: "give" a span of `person` to `other`; "swap" the two in a span; "merge" all of
            `person` into `other`; "rename" `person` as `name`; or "add" a person, who is silent.
        start, end: Of the span, in seconds.
    """

    action: str
    person: Who | None = None
    other: Who | None = None
    start: float = -np.inf
    end: float = np.inf
    name: str = ""


def corrected(
    assignment: Assignment,
    corrections: Iterable[Correction],
    stft: StftSettings,
    lasting: Sequence[int] = (),
) -> tuple[Assignment, dict[Who, str]]:
    """Also gives what the people who are left are called without a name, by their numbers.

    `assignment` needs a row for every cell; a span takes the cells whose middle it holds.
    `lasting` has the people's `Channel.numbers`, which a new person's name keeps clear of.
    """
    people: dict[Who, str] = dict(enumerate(assignment.people, 1))
    numbers = np.array([*people, 0])  # Of each track; zero stands for the background.
    cells, added = numbers[assignment.cells], len(people)
    unnamed: dict[Who, str] = {
        n: name if is_numbered(name) else f"s{n}" for n, name in people.items()
    }
    unnamed |= {n: f"s{own}" for n, own in enumerate(lasting, 1)}
    middles = stft.seconds_at((np.arange(len(cells)) + 0.5) * assignment.cell_frames - 0.5)

    def number_of(who: Who | None, may_be_background: bool = False) -> int:
        if may_be_background and who == BACKGROUND and assignment.has_background:
            return 0
        if who not in people:
            raise InputError(f"there is no person {who!r} at this point, only {list(people)}.")
        return int(who)

    def apply(correction: Correction) -> None:
        nonlocal added
        if correction.action == "add":
            added += 1
            # After a merge in an earlier round, that number may be in someone's name.
            taken = {*people.values(), *(unnamed[n] for n in people if lasting)}
            free = (f"s{n}" for n in itertools.count(added) if f"s{n}" not in taken)
            people[added] = unnamed[added] = next(free)
            if len(people) > MOST_PEOPLE:
                raise InputError(f"there can be at most {MOST_PEOPLE} people.")
        elif correction.action == "rename":
            people[number_of(correction.person)] = correction.name
            require_names(name for number, name in people.items() if name != unnamed[number])
            if len(set(people.values())) < len(people):
                raise InputError(f"another track is called {correction.name}.")
        else:
            person, other = (
                number_of(correction.person, correction.action != "merge"),
                number_of(correction.other, True),
            )
            if person == other:
                raise InputError("it names the same person twice.")
            span = cells[slice(*np.searchsorted(middles, (correction.start, correction.end)))]
            is_theirs, is_others = span == person, span == other
            span[is_theirs] = other
            span[is_others] = person if correction.action == "swap" else other
            if correction.action == "merge":
                del people[person]
            if not people:
                raise InputError("nobody would be left.")

    for place, correction in enumerate(corrections, 1):
        try:
            apply(correction)
        except InputError as error:
            raise InputError(f"edit {place} ({correction.action}): {error}") from error
    tracks = np.full(added + 1, len(people))
    tracks[np.array(list(people), int)] = np.arange(len(people))
    names = [*people.values(), *[BACKGROUND] * assignment.has_background]
    return Assignment(tracks[cells], assignment.cell_frames, names), {n: unnamed[n] for n in people}
