"""The people of a whole recording, and their names."""

from collections.abc import Mapping

import numpy as np

from xdc_tf.legacy.best_path import assign_cells
from xdc_tf.legacy.grouping import Merging
from xdc_tf.legacy.groups import Groups
from xdc_tf.legacy.segments import blocks_of, groups_of, segments_in
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.clusters import unit_length
from xdc_tf.people.counting import MOST_PEOPLE, SpeakerCount
from xdc_tf.people.runs import runs_in
from xdc_tf.people.speech import Speech
from xdc_tf.people.turns import first_speech
from xdc_tf.system.pairing import best_pairs

_GROUPS_KEPT = 150
_SHORTEST_SECONDS = 1.0  # A word or two of one person can sound like anybody.
_SELF_OVERLAP_SECONDS, _ENOUGH_TO_SPLIT_SECONDS = 0.5, 20.0
_SHORTEST_OVERLAP_CELLS = 3
_ONE_VOICE_SPLIT = 0.5  # Two outputs with a higher cosine hold halves of one voice.
_SOME_OVERLAP, _MUCH_OVERLAP = 0.1, 0.35  # Shares of the time in which anyone talks.
_SAME_PERSON = 0.35  # The least likeness between a sample and a track.


def find_people(
    speech: Speech, wanted: SpeakerCount, is_one_chunk: bool, keeps_outputs: bool
) -> tuple[Assignment, np.ndarray | None, int]:
    """A track for each person in order of first speech, their directions, and how many speak."""
    merging, (frames, outputs), size = _merging(speech), speech.talking.shape, speech.cell_frames
    counted = merging.count()
    if keeps_outputs:
        return Assignment.unchanged(outputs, size).filled(frames), None, counted
    if wanted == "auto":
        tracks = count = max(1, min(counted, MOST_PEOPLE))
    else:
        tracks, least = wanted or 2, 2 if speech.overlap_share > _MUCH_OVERLAP else 0
        count = min(tracks, max(least, merging.count_up_to(tracks, is_given=bool(wanted))))
    # Within one chunk the separator follows two voices itself, above all where they overlap.
    needs_no_help = counted < 2 or speech.overlap_share > _SOME_OVERLAP
    if not counted or (is_one_chunk and tracks == 2 and needs_no_help):
        owners, directions = np.array([[0, min(1, tracks - 1)]]), None
    else:
        directions = merging.people(count).directions
        owners = assign_cells(speech, directions)
        if isinstance(wanted, int) and count < tracks and _hides_two(speech, owners):
            directions = merging.people(count + 1).directions
            owners = assign_cells(speech, directions)
    talking = Assignment.numbered(owners, size, tracks).talking(speech.talking)
    starts = first_speech(talking, speech.frame_rate)
    order = np.argsort(starts, kind="stable")
    assignment = Assignment.numbered(np.argsort(order)[owners], size, tracks).filled(frames)
    if directions is not None:
        directions = np.pad(directions, [(0, tracks - len(directions)), (0, 0)])[order]
    return assignment, directions, counted if counted > tracks else int(np.isfinite(starts).sum())


def voices_of(speech: Speech, assignment: Assignment) -> list[Groups | None]:
    """What each track sounds like; None if nobody speaks in it."""
    voices = groups_of(speech, assignment.cells, len(assignment.names))
    tracks = np.arange(len(voices))
    return [voices.merged(tracks, [t]) if voices.seconds[t] else None for t in tracks.tolist()]


def names_of(
    voices: list[Groups | None], samples: Mapping[str, Groups | None]
) -> dict[int, tuple[str, None]]:
    """By track. That release kept no score."""
    known = {name: group for name, group in samples.items() if group}
    rows = [
        [own.likeness(group)[0, 0] if own else -1 for own in voices] for group in known.values()
    ]
    margins = (np.array(rows).reshape(-1, len(voices)) - _SAME_PERSON).clip(0)
    pairs = best_pairs(margins) if known else []
    return {track: (list(known)[row], None) for row, track in pairs if margins[row, track] > 0}


def _hides_two(speech: Speech, owners: np.ndarray) -> bool:
    """Whether someone talks over themselves, and so is two people with very alike voices."""
    activity, cell_seconds = speech.activity(), speech.cell_frames / speech.frame_rate
    if activity.sum() * cell_seconds < _ENOUGH_TO_SPLIT_SECONDS:
        return False
    runs = runs_in((activity.min(1) > 0.5) & (owners[:, 0] == owners[:, 1]))
    cells = 0
    for start, stop in runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_OVERLAP_CELLS].tolist():
        first, second = unit_length(speech.vectors[start:stop].sum(0, dtype=np.float32))
        cells += (stop - start) * bool(first @ second < _ONE_VOICE_SPLIT)
    return cells * cell_seconds > _SELF_OVERLAP_SECONDS


def _merging(speech: Speech) -> Merging:
    blocks = (segments_in(speech, cells)[0] for cells in blocks_of(speech))
    groups = next(blocks)
    for segments in blocks:
        groups = Groups.joined([Merging(groups).at_most(_GROUPS_KEPT), segments])
    # Overlapped speech is not clear, so there a person may have very little that is.
    return Merging(groups, 0 if speech.overlap_share > _SOME_OVERLAP else _SHORTEST_SECONDS)
