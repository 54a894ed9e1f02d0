"""The people of a whole recording, and their names."""

from collections.abc import Mapping

import numpy as np

from xdc_tf.people.assignment import assign_cells
from xdc_tf.people.cast import MOST_PEOPLE, Cast, SpeakerCount
from xdc_tf.people.first_release.grouping import Expectation, Merging
from xdc_tf.people.first_release.hearing import FirstHearing
from xdc_tf.people.first_release.segments import blocks_of, segments_in
from xdc_tf.people.groups import Groups, unit_length
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.routing import Routing
from xdc_tf.people.runs import runs_in
from xdc_tf.people.turns import spoken_runs
from xdc_tf.people.voices import Voice
from xdc_tf.system.cores import single_threaded_blas
from xdc_tf.system.pairing import best_pairs

_GROUPS_KEPT = 150
_SHORTEST_SECONDS = 1.0  # A word or two of one person can sound like anybody.
_SELF_OVERLAP_SECONDS, _ENOUGH_TO_SPLIT_SECONDS = 0.5, 20.0
_SHORTEST_OVERLAP_CELLS = 3
_ONE_VOICE_SPLIT = 0.5  # Two outputs with a higher cosine hold halves of one voice.
_SOME_OVERLAP, _MUCH_OVERLAP = 0.1, 0.35  # Shares of the time in which anyone talks.
_SAME_PERSON = 0.35  # The least likeness between a sample and a track.


def cast_people(hearing: Hearing, wanted: SpeakerCount, is_one_chunk: bool = False) -> Cast:
    """A track for each person, in order of first speech. Tracks that are left over stay silent.

    Args:
        is_one_chunk: The separator saw all of the recording at once.
    """
    hearing = FirstHearing.like(hearing)
    with single_threaded_blas():
        merging = _merging(hearing)
        counted = merging.count()
        tracks = max(1, min(counted, MOST_PEOPLE)) if wanted == "auto" else wanted or 2
        expectation = Expectation.GIVEN if wanted else Expectation.DEFAULT
        count = tracks if wanted == "auto" else people_among(merging, hearing, tracks, expectation)
        # Within one chunk the separator follows two voices itself, above all where they overlap.
        needs_no_help = counted < 2 or hearing.overlap_share > _SOME_OVERLAP
        if not counted or (is_one_chunk and tracks == 2 and needs_no_help):
            owners, directions = np.array([[0, min(1, tracks - 1)]]), None
        else:
            directions = merging.people(count).directions
            owners = assign_cells(hearing, directions)
            if isinstance(wanted, int) and count < tracks and _hides_two(hearing, owners):
                directions = merging.people(count + 1).directions
                owners = assign_cells(hearing, directions)
    talking = Cast(hearing, Routing(owners, hearing.cell_frames, tracks), 0).talking
    turns = [spoken_runs(own, hearing.frame_rate) for own in talking.T]
    order = np.argsort([own[0, 0] if len(own) else np.inf for own in turns], kind="stable")
    routing = Routing(np.argsort(order)[owners], hearing.cell_frames, tracks)
    speaking = sum(len(own) > 0 for own in turns)
    if directions is not None:
        directions = np.pad(directions, [(0, tracks - len(directions)), (0, 0)])[order]
    return Cast(hearing, routing, counted if counted > tracks else speaking, directions)


def people_among(merging: Merging, hearing: Hearing, tracks: int, expectation: Expectation) -> int:
    """How many of a fixed number of tracks to fill."""
    # Two voices at one moment are two people, however alike they sound.
    least = 2 if hearing.overlap_share > _MUCH_OVERLAP else 0
    return min(tracks, max(least, merging.count_up_to(tracks, expectation)))


def _hides_two(hearing: Hearing, owners: np.ndarray) -> bool:
    """Whether someone talks over themselves, and so is two people with very alike voices."""
    if hearing.activity.sum() * hearing.cell_seconds < _ENOUGH_TO_SPLIT_SECONDS:
        return False
    runs = runs_in((hearing.activity.min(1) > 0.5) & (owners[:, 0] == owners[:, 1]))
    cells = 0
    for start, stop in runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_OVERLAP_CELLS].tolist():
        first, second = unit_length(hearing.vectors[start:stop].sum(0, dtype=np.float32))
        cells += (stop - start) * bool(first @ second < _ONE_VOICE_SPLIT)
    return cells * hearing.cell_seconds > _SELF_OVERLAP_SECONDS


def _merging(hearing: Hearing) -> Merging:
    blocks = (segments_in(hearing, cells)[0] for cells in blocks_of(hearing))
    groups = next(blocks)
    for segments in blocks:
        groups = Groups.joined([Merging(groups).at_most(_GROUPS_KEPT), segments])
    # Overlapped speech is not clear, so there a person may have very little that is.
    return Merging(groups, 0 if hearing.overlap_share > _SOME_OVERLAP else _SHORTEST_SECONDS)


def keep_outputs(hearing: Hearing) -> Cast:
    """Each output stays a track of its own."""
    hearing, outputs = FirstHearing.like(hearing), hearing.speech.shape[1]
    with single_threaded_blas():
        people = _merging(hearing).count()
    return Cast(hearing, Routing.keeping(range(outputs), outputs), people)


def name_tracks(cast: Cast, voices: Mapping[str, Voice]) -> list[str]:
    names = [f"s{number}" for number in range(1, cast.routing.tracks + 1)]
    groups = {name: voice.group for name, voice in voices.items() if voice.group}
    if groups:
        likeness = np.array(
            [
                [-1 if own is None else own.likeness(group)[0, 0] for own in cast.voices]
                for group in groups.values()
            ]
        )
        for voice, track in best_pairs(np.maximum(likeness - _SAME_PERSON, 0)):
            if likeness[voice, track] > _SAME_PERSON:
                names[track] = list(groups)[voice]
    return names


def main_voice(hearing: Hearing, is_one_chunk: bool) -> Groups | None:
    """That of the person who speaks the most in a sample."""
    heard = filter(None, cast_people(hearing, "auto", is_one_chunk).voices)
    return max(heard, key=lambda group: float(group.seconds[0]), default=None)
