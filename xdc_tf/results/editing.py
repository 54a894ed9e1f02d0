"""Carries a channel's people and evidence through mends."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.lineup import BACKGROUND, Lineup
from xdc_tf.people.mends import Mend, Who, mended_with_names
from xdc_tf.people.turns import spoken_runs
from xdc_tf.results.channel import Channel, Person


def mended_channel(
    channel: Channel, mends: Sequence[Mend], stft: StftSettings
) -> tuple[Channel, dict[Who, str]]:
    """Also gives the names of the people who are left, by their numbers in the mends."""
    lineup, names = mended_with_names(channel.lineup, mends, stft)
    merges = [mend for mend in mends if mend.action == "merge"]
    renamed = {mend.person for mend in mends if mend.action == "rename"}
    heirs = [owner_after(number, 0, merges) for number in range(1, len(channel.people) + 1)]
    # For each person who is left, the earlier people whom they are made of.
    members = [[row for row, heir in enumerate(heirs) if heir == number] for number in names]
    people = []
    for number, rows in zip(names, members, strict=True):
        keeps_name = number not in renamed and int(number) <= len(channel.people)
        score = channel.people[int(number) - 1].name_score if keeps_name else None
        people.append(_joined([channel.people[row] for row in rows], score))
    gained = _speaking(lineup, channel, stft) - _speaking(channel.lineup, channel, stft)
    mended = dataclasses.replace(
        channel.with_lineup(lineup),
        people=tuple(people),
        people_heard=max(0, channel.people_heard + gained),
        evidence=_followed(channel.evidence, members, lineup),
    )
    return mended, names


def owner_after(person: Who, seconds: float, mends: Sequence[Mend]) -> Who:
    """Who has, after the mends, what `person` had at that moment."""
    for mend in mends:
        if mend.action in ("give", "swap", "merge") and mend.start <= seconds < mend.end:
            if person == mend.person:
                person = mend.other or BACKGROUND
            elif person == mend.other and mend.action == "swap":
                person = mend.person or BACKGROUND
    return person


def _speaking(lineup: Lineup, channel: Channel, stft: StftSettings) -> int:
    talking = lineup.talking(channel.talking)
    return sum(len(spoken_runs(own, stft.frame_rate)) > 0 for own in talking.T)


def _joined(people: list[Person], name_score: float | None) -> Person:
    heard = [person for person in people if person.voice is not None]
    seconds = [person.voice_seconds for person in heard]
    voices = np.array([person.voice for person in heard])
    voice = np.average(voices, 0, np.add(seconds, 1e-9)).astype(np.float32) if heard else None
    language = next((person.language for person in people if person.language), None)
    return Person(voice, sum(seconds), name_score, language)


def _followed(evidence: Evidence, members: list[list[int]], lineup: Lineup) -> Evidence:
    """A segment that was moved is no longer in doubt: somebody has listened to it."""
    likeness = np.full((len(evidence.tracks), len(members)), np.nan, np.float32)
    decided = np.full(len(evidence.tracks), -1)
    for track, rows in enumerate(members):
        if rows:
            likeness[:, track] = np.fmax.reduce(evidence.likeness[:, rows], 1)
            decided[np.isin(evidence.tracks, rows)] = track
    tracks = lineup.cells[(evidence.starts + evidence.stops - 1) // 2, evidence.streams]
    doubt = np.where(tracks == decided, evidence.doubt, -1)
    changed = dataclasses.replace(evidence, tracks=tracks, likeness=likeness, doubt=doubt)
    return changed.of_rows(tracks < len(members))
