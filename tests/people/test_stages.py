"""The stages from what was heard to people, on made-up vectors whose owners are known."""

import numpy as np
import pytest

from xdc_tf.people import best_path, linkage, segments
from xdc_tf.people.assignment import Assignment
from xdc_tf.people.audibility import speech_of_people
from xdc_tf.people.counting import find_speakers
from xdc_tf.people.listening import FrameScores
from xdc_tf.people.speech import find_speech
from xdc_tf.speaker_models.calibration import bundled_calibration

FRAME_RATE = 8000 / 192


def heard(script, seed=0):
    """`script` has rows of the person in each output (-1 for nobody), and a number of frames."""
    rng = np.random.default_rng(seed)
    who = np.concatenate([np.tile(row[:2], (row[2], 1)) for row in script])
    vectors = np.eye(64)[who] + rng.normal(0, 0.3, (*who.shape, 64))
    active = (who >= 0).astype(np.float32)
    energy, is_sure = active + 1e-6, np.ones_like(active)
    return FrameScores(vectors.astype(np.float32), active, energy, is_sure, energy.sum(1)), who


def meeting_of(people, rounds=3, seed=0):
    rng = np.random.default_rng(seed)
    script = []
    for person in [*range(people)] * rounds:
        script += [(*rng.permutation([person, -1]), 100), (-1, -1, 10)]
    return heard(script, seed)


def decided(parts, wanted):
    """The assignment, and how many people were counted."""
    own = segments.Segments(find_speech(parts, FRAME_RATE), bundled_calibration())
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


def test_by_default_there_are_two_tracks_and_the_true_count():
    for people, used in ((1, {0}), (4, {0, 1})):
        parts, who = meeting_of(people)
        result, counted = decided([parts], None)
        assert (len(result.names), counted) == (2, people)
        assert set(tracks_of(result, who)[who >= 0]) == used


@pytest.mark.parametrize(("shared", "wanted", "used"), [(1.1, 2, 2), (1.1, None, 1), (2, 2, 1)])
def test_a_given_count_parts_two_people_whom_their_room_makes_alike(shared, wanted, used):
    parts, who = meeting_of(2)
    parts.vectors[..., 40] += shared
    result, _counted = decided([parts], wanted)
    assert len(set(tracks_of(result, who)[who >= 0])) == used


def test_overlaps_and_a_swap_in_the_middle_of_one():
    parts, who = heard([(0, -1, 150), (0, 1, 100), (1, 0, 100), (1, 2, 100), (-1, 2, 150)])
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
    pieces = [FrameScores(*(own[c] for own in parts)) for c in cuts]
    result, _counted = decided(pieces, "auto")
    np.testing.assert_array_equal(tracks_of(result, who), who)


def test_an_assignment_loses_nothing_fades_and_does_not_depend_on_the_parts():
    assignment = Assignment.numbered(np.array([[0, 1], [2, 1], [1, 1]]), 5, 3)
    values = np.ones((15, 2, 1), np.float32) * [[1], [10]]
    whole = assignment.apply(values, 0)
    np.testing.assert_allclose(whole.sum(1), 11, rtol=1e-6)
    np.testing.assert_allclose(whole[3:7, 0, 0], [1, 2 / 3, 1 / 3, 0], atol=1e-6)
    np.testing.assert_array_equal(whole[5:], assignment.apply(values[5:], 5))


@pytest.mark.parametrize(
    ("first", "second", "kept"),
    [
        ((0, 100), (40, 50), (100, 0)),
        ((0, 100), (40, 60), (100, 20)),
        ((0, 100), (95, 105), (100, 10)),
        ((40, 50), (40, 50), (10, 10)),
    ],
)
def test_a_syllable_inside_anothers_speech_is_no_turn(first, second, kept):
    talking = np.zeros((120, 2), bool)
    talking[slice(*first), 0] = talking[slice(*second), 1] = True
    owners = np.tile([0, 1], (len(talking), 1))
    speech = speech_of_people(talking, talking + 1e-6, owners, FRAME_RATE, is_narrow=False)
    assert tuple(speech.sum(0)) == kept
