"""The stages from what was heard to people, on made-up vectors whose owners are known."""

import dataclasses

import numpy as np
import pytest

from xdc_tf.people import best_path, linkage, segments
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.counting import find_speakers
from xdc_tf.people.detection import bundled_talking
from xdc_tf.people.listening import FrameScores
from xdc_tf.people.solo import given_to_those_who_talk
from xdc_tf.people.speech import Speech
from xdc_tf.people.tuning import TUNING
from xdc_tf.speaker_models.calibration import bundled_calibration

FRAME_RATE = 8000 / 192
# These made-up voices are steadier than any real one, which alone would part them.
LIVELY = dataclasses.replace(TUNING, steady_weight=0)


def heard(script, seed=0):
    """`script` has rows of the person in each output (-1 for nobody), and a number of frames."""
    rng = np.random.default_rng(seed)
    who = np.concatenate([np.tile(row[:2], (row[2], 1)) for row in script])
    vectors = np.eye(64)[who] + rng.normal(0, 0.3, (*who.shape, 64))
    active = (who >= 0).astype(np.float32)
    energy, odds = active + 1e-6, 20 * active - 10
    return FrameScores(vectors.astype(np.float32), odds, energy, energy.sum(1), 0, FRAME_RATE), who


def meeting_of(people, rounds=3, seed=0):
    rng = np.random.default_rng(seed)
    script = []
    for person in [*range(people)] * rounds:
        script += [(*rng.permutation([person, -1]), 100), (-1, -1, 20)]
    return heard(script, seed)


def decided(parts, wanted, tuning=TUNING):
    """The assignment, and how many people were counted."""
    speech = Speech.of((own, bundled_talking(own)) for own in parts)
    speech = dataclasses.replace(speech, tuning=tuning)
    own = segments.Segments(speech, bundled_calibration())
    speakers = find_speakers(own, own.linkage(), wanted)
    return best_path.assign(own, speakers)[0], speakers.counted


def tracks_of(result, who):
    return np.where(who >= 0, result.tracks_at(0, len(who)), -1)


@pytest.mark.parametrize("people", [1, 2, 3, 8, 12])
def test_people_are_counted_and_numbered_by_first_speech(people):
    parts, who = meeting_of(people)
    for wanted in ("auto", people):
        result, counted = decided([parts], wanted)
        assert (counted, len(result.names)) == (people, people)
        np.testing.assert_array_equal(tracks_of(result, who), who)


def test_by_default_the_people_are_counted_and_there_are_at_least_two_tracks():
    for people, tracks in ((1, 2), (4, 4)):
        parts, who = meeting_of(people)
        result, counted = decided([parts], None)
        assert (len(result.names), counted) == (tracks, people)
        np.testing.assert_array_equal(tracks_of(result, who), who)


@pytest.mark.parametrize(("shared", "wanted", "used"), [(0.6, 2, 2), (0.6, None, 1), (2, 2, 1)])
def test_a_given_count_parts_two_people_whom_their_room_makes_alike(shared, wanted, used):
    parts, who = meeting_of(2)
    parts.vectors[..., 40] += shared
    result, _counted = decided([parts], wanted, LIVELY)
    assert len(set(tracks_of(result, who)[who >= 0])) == used


def test_overlaps_and_a_swap_in_the_middle_of_one():
    parts, who = heard(
        [(0, -1, 150), (0, 1, 100), (1, 0, 100), (1, -1, 200), (1, 2, 100), (-1, 2, 150)]
    )
    result, _counted = decided([parts], "auto")
    np.testing.assert_array_equal(tracks_of(result, who), who)
    assert result.talking(who >= 0)[300].tolist() == [True, True, False]


def test_a_long_recording_is_worked_on_in_blocks_with_the_same_result(monkeypatch):
    parts, who = meeting_of(4, rounds=6)
    monkeypatch.setattr(segments, "_BLOCK_SEGMENTS", 11)
    monkeypatch.setattr(linkage, "_CLUSTERS_KEPT", 8)
    monkeypatch.setattr(best_path, "_BLOCK_CELLS", 50)
    monkeypatch.setattr(best_path, "_MARGIN_CELLS", 30)
    cuts = [slice(start, start + 333) for start in range(0, len(who), 333)]
    pieces = [FrameScores(*(own[c] for own in parts[:4]), *parts[4:]) for c in cuts]
    result, _counted = decided(pieces, "auto")
    np.testing.assert_array_equal(tracks_of(result, who), who)


def test_an_assignment_loses_nothing_fades_and_does_not_depend_on_the_parts():
    assignment = Assignment.numbered(np.array([[0, 1], [2, 1], [1, 1]]), 5, 3)
    values = np.ones((15, 2, 1), np.float32) * [[1], [10]]
    whole = assignment.apply(values, 0)
    np.testing.assert_allclose(whole.sum(1), 11, rtol=1e-6)
    np.testing.assert_allclose(whole[3:7, 0, 0], [1, 2 / 3, 1 / 3, 0], atol=1e-6)
    np.testing.assert_array_equal(whole[5:], assignment.apply(values[5:], 5))


def test_only_those_who_have_a_turn_get_sound():
    """The first person talks throughout, and the second for a second, and for a mere click."""
    talking = np.zeros((300, 2), bool)
    talking[20:250, 0] = talking[100:140, 1] = talking[200:202, 1] = True
    speech = Speech(FRAME_RATE, np.zeros((60, 2, 4)), talking + 1e-6, talking)
    before = Assignment.unchanged(2, speech.cell_frames).filled(300)
    first, second = given_to_those_who_talk(before, speech).tracks_at(0, 300).T
    assert not first.any()
    assert np.flatnonzero(second).tolist() == [*range(15), *range(100, 140), *range(255, 300)]


def test_somebody_who_says_little_keeps_a_track_beside_one_with_two_moods():
    calm, lively, other, brief = range(4)
    script = [(calm, -1, 600), (other, -1, 600), (lively, -1, 600)] * 4 + [(brief, -1, 250)]
    parts, who = heard([row for turn in script for row in (turn, (-1, -1, 20))])
    parts.vectors[..., 40] += np.isin(who, [calm, lively])
    result, counted = decided([parts], None, LIVELY)
    assert counted == 3
    np.testing.assert_array_equal(tracks_of(result, who), np.array([0, 0, 1, 2, -1])[who])


def test_two_alike_voices_are_two_if_each_is_very_steady():
    parts, _ = meeting_of(2)
    parts.vectors[..., 40] += 0.7
    assert [decided([parts], None, own)[1] for own in (TUNING, LIVELY)] == [2, 1]
