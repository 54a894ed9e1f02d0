"""Corrections of who is who, as the report's page makes them."""

import dataclasses
import itertools
from collections.abc import Iterable

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.cast import MOST_PEOPLE
from xdc_tf.people.lineup import BACKGROUND, Lineup
from xdc_tf.people.naming import is_numbered, require_names
from xdc_tf.system.errors import InputError

#: A person's number, from 1, which stays theirs through all mends; or "background".
Who = int | str


@dataclasses.dataclass(frozen=True)
class Mend:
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


def mended(lineup: Lineup, mends: Iterable[Mend], stft: StftSettings) -> Lineup:
    """`lineup` needs a row for every cell; a span takes the cells whose middle it holds."""
    return mended_with_names(lineup, mends, stft)[0]


def mended_with_names(
    lineup: Lineup, mends: Iterable[Mend], stft: StftSettings
) -> tuple[Lineup, dict[Who, str]]:
    """As `mended`, and the names of the people who are left, by their numbers."""
    people: dict[Who, str] = dict(enumerate(lineup.people, 1))
    numbers = np.array([*people, 0])  # Of each track; zero stands for the background.
    cells, added = numbers[lineup.cells], len(people)
    unnamed = {n: name if is_numbered(name) else f"s{n}" for n, name in people.items()}
    middles = stft.seconds_at((np.arange(len(cells)) + 0.5) * lineup.cell_frames - 0.5)

    def number_of(who: Who | None, may_be_background: bool = False) -> int:
        if may_be_background and who == BACKGROUND and lineup.has_background:
            return 0
        if who not in people:
            raise InputError(f"there is no person {who!r} at this point, only {list(people)}.")
        return int(who)

    def apply(mend: Mend) -> None:
        nonlocal added
        if mend.action == "add":
            added += 1
            # After a merge in an earlier round, that number may be in someone's name.
            free = (f"s{n}" for n in itertools.count(added) if f"s{n}" not in people.values())
            people[added] = unnamed[added] = next(free)
            if len(people) > MOST_PEOPLE:
                raise InputError(f"there can be at most {MOST_PEOPLE} people.")
        elif mend.action == "rename":
            people[number_of(mend.person)] = mend.name
            require_names(name for number, name in people.items() if name != unnamed[number])
            if len(set(people.values())) < len(people):
                raise InputError(f"another track is called {mend.name}.")
        else:
            person, other = (
                number_of(mend.person, mend.action != "merge"),
                number_of(mend.other, True),
            )
            if person == other:
                raise InputError("it names the same person twice.")
            span = cells[slice(*np.searchsorted(middles, (mend.start, mend.end)))]
            is_theirs, is_others = span == person, span == other
            span[is_theirs] = other
            span[is_others] = person if mend.action == "swap" else other
            if mend.action == "merge":
                del people[person]
            if not people:
                raise InputError("nobody would be left.")

    for place, mend in enumerate(mends, 1):
        try:
            apply(mend)
        except InputError as error:
            raise InputError(f"edit {place} ({mend.action}): {error}") from error
    tracks = np.full(added + 1, len(people))
    tracks[np.array(list(people), int)] = np.arange(len(people))
    names = [*people.values(), *[BACKGROUND] * lineup.has_background]
    return Lineup(tracks[cells], lineup.cell_frames, names), people
