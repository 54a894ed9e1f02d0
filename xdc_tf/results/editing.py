"""Carries a channel's people, evidence and words through corrections."""

import bisect
import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.people.assignment import BACKGROUND, Assignment
from xdc_tf.people.corrections import Correction, Who, corrected
from xdc_tf.people.evidence import Evidence
from xdc_tf.people.turns import count_speaking
from xdc_tf.results.channel import Channel, Person
from xdc_tf.results.words import Word

_PHRASE_PAUSE_SECONDS = 1
_MOVED = -1  # The doubt of a segment that a correction has moved.
_PURE_SHARE = 0.75  # Of the speech behind a voice, which one person must have for it to be theirs.


def corrected_channel(
    channel: Channel, corrections: Sequence[Correction], stft: StftSettings
) -> tuple[Channel, dict[Who, str]]:
    """Also gives the names of the people who are left, by their numbers in the corrections."""
    assignment, unnamed = corrected(channel.assignment, corrections, stft, channel.numbers)
    names = dict(zip(unnamed, assignment.people, strict=True))
    merges = [correction for correction in corrections if correction.action == "merge"]
    renamed = {correction.person for correction in corrections if correction.action == "rename"}
    heirs = [_owner_after(number, 0, merges) for number in range(1, len(channel.people) + 1)]
    # For each person who is left, the earlier people whom they are made of.
    members = [[row for row, heir in enumerate(heirs) if heir == number] for number in names]
    people = []
    for number, rows in zip(names, members, strict=True):
        keeps_name = number not in renamed and int(number) <= len(channel.people)
        score = channel.people[int(number) - 1].name_score if keeps_name else None
        person = _joined([channel.people[row] for row in rows], score)
        people.append(dataclasses.replace(person, number=int(unnamed[number][1:])))
    before, after = (
        count_speaking(own.talking(channel.talking), stft.frame_rate)
        for own in (channel.assignment, assignment)
    )
    changed = dataclasses.replace(
        channel,
        assignment=assignment,
        people=tuple(people),
        people_heard=max(0, channel.people_heard + after - before),
        evidence=_followed(channel.evidence, members, assignment),
    )
    return changed, names


def who_by_name(channel: Channel, prefix: str) -> dict[str, Who]:
    """What a correction calls each of a channel's tracks."""
    people = {prefix + name: n for n, name in enumerate(channel.assignment.people, 1)}
    return {prefix + BACKGROUND: BACKGROUND, **people}


def corrected_words(
    words: Sequence[Word],
    known: Mapping[str, Who],
    names: Mapping[Who, str],
    corrections: Sequence[Correction],
    start: float,
) -> list[Word]:
    """Each word under its speaker's name afterwards. Those of another channel stay as they are.

    A phrase that is given to someone who is talking becomes a paragraph of its own, as sorting
    would shuffle it into their words.

    Args:
        known: `who_by_name` before the corrections.
        names: The tracks' names after them.
    """
    words = sorted(words, key=lambda word: word.start)
    owners = [known.get(word.speaker) for word in words]
    middles = [(word.start + word.end) / 2 for word in words]
    for correction in corrections:
        before = owners
        owners = [
            own and _owner_after(own, middle - start, [correction])
            for own, middle in zip(before, middles, strict=True)
        ]
        loose = [
            n
            for n, word in enumerate(words)
            if owners[n] == correction.other != BACKGROUND and not word.paragraph
        ]
        theirs = sorted(middles[n] for n in loose if before[n] == owners[n])
        number = max((word.paragraph or 0 for word in words), default=0)
        for phrase in _phrases(words, [n for n in loose if before[n] != owners[n]]):
            if bisect.bisect(theirs, words[phrase[0]].start) < bisect.bisect(
                theirs, words[phrase[-1]].end
            ):
                number += 1
                for n in phrase:
                    words[n] = dataclasses.replace(words[n], paragraph=number)
    return [
        dataclasses.replace(word, speaker=names[owner]) if owner else word
        for word, owner in zip(words, owners, strict=True)
    ]


def holder_of_voice(channel: Channel, track: int) -> Person | None:
    """Whose stored voice is that of the person in this track now; None if nobody's is.

    Corrections move speech and leave the voices, so after a whole swap it is the other person's.
    """
    evidence = channel.evidence
    is_moved = evidence.doubt == _MOVED
    if not is_moved.any():
        return channel.people[track]
    nearest = np.nan_to_num(evidence.likeness, nan=-np.inf).argmax(1)
    sources, people = np.where(is_moved, nearest, evidence.tracks), len(channel.people)
    behind = np.bincount(sources, evidence.seconds, people)
    held = np.bincount(sources, evidence.seconds * (evidence.tracks == track), people)
    held[held < _PURE_SHARE * behind] = 0
    return channel.people[int(held.argmax())] if held.any() else None


def _phrases(words: Sequence[Word], indexes: Sequence[int]) -> list[list[int]]:
    phrases: list[list[int]] = []
    for index in indexes:
        if not phrases or words[index].start - words[phrases[-1][-1]].end >= _PHRASE_PAUSE_SECONDS:
            phrases.append([])
        phrases[-1].append(index)
    return phrases


def _owner_after(person: Who, seconds: float, corrections: Sequence[Correction]) -> Who:
    """Who has, after the corrections, what `person` had at that moment."""
    for correction in corrections:
        if (
            correction.action in ("give", "swap", "merge")
            and correction.start <= seconds < correction.end
        ):
            if person == correction.person:
                person = correction.other or BACKGROUND
            elif person == correction.other and correction.action == "swap":
                person = correction.person or BACKGROUND
    return person


def _joined(people: list[Person], name_score: float | None) -> Person:
    heard = [person for person in people if person.voice is not None]
    seconds = [person.voice_seconds for person in heard]
    voices = np.array([person.voice for person in heard])
    voice = np.average(voices, 0, np.add(seconds, 1e-9)).astype(np.float32) if heard else None
    language = next((person.language for person in people if person.language), None)
    return Person(voice, sum(seconds), name_score, language)


def _followed(evidence: Evidence, members: list[list[int]], assignment: Assignment) -> Evidence:
    """A segment that was moved is no longer in doubt: somebody has listened to it."""
    likeness = np.full((len(evidence.tracks), len(members)), np.nan, np.float32)
    decided = np.full(len(evidence.tracks), -1)
    for track, rows in enumerate(members):
        if rows:
            likeness[:, track] = np.fmax.reduce(evidence.likeness[:, rows], 1)
            decided[np.isin(evidence.tracks, rows)] = track
    tracks = assignment.cells[(evidence.starts + evidence.stops - 1) // 2, evidence.streams]
    doubt = np.where(tracks == decided, evidence.doubt, _MOVED)
    changed = dataclasses.replace(evidence, tracks=tracks, likeness=likeness, doubt=doubt)
    return changed.of_rows(tracks < len(members))
