"""Who speaks when in real talk that is spoiled in everyday ways, with the default models."""

import numpy as np
import pytest
import scipy.signal

from benchmarks.spoiled_calls import clipped, in_a_car, sides_of, then_on_hold, whispered
from xdc_tf.audio.reading import read_audio
from xdc_tf.evaluation.conversations import score_turns
from xdc_tf.evaluation.diarization import diarization_error
from xdc_tf.evaluation.labelled import find_conversations
from xdc_tf.people import read_rttm

pytestmark = pytest.mark.slow
RATE = 16_000


@pytest.fixture(scope="module")
def call(speech, pretrained):
    path = speech / "conversations/call_02e416.flac"
    sound, truth = read_audio(path, RATE)[0], read_rttm(path.with_suffix(".rttm"))
    return sound, truth, diarization_error(truth, pretrained.turns(sound, RATE), 0.5).rate


@pytest.mark.parametrize("spoil", [in_a_car, clipped, then_on_hold])
def test_a_spoiled_call_has_its_two_people_and_their_turns(spoil, call, speech, pretrained):
    sound, truth, clean_error = call
    result = pretrained.identify((spoil(sound, speech), RATE))
    assert result.speakers_heard == 2
    assert diarization_error(truth, result.turns, 0.5).rate < clean_error + 0.05


def test_a_caller_who_whispers_keeps_their_turns(speech, pretrained):
    """On some other calls they lose many; docs/speaker_models.md has the figure for all."""
    path = speech / "conversations/call_00d676.flac"
    (first, second), truth = sides_of(path), read_rttm(path.with_suffix(".rttm"))
    result = pretrained.identify((first + whispered(second, speech), RATE))
    assert result.speakers_heard == 2
    assert diarization_error(truth, result.turns, 0.5).rate < 0.05


def test_where_one_person_talks_all_the_voice_is_in_their_track(pretrained, speech):
    path = speech / "conversations/meeting_ES2004a.flac"
    result = pretrained.identify(path)
    assert len(result.names) > 2
    assert result.speech_detector == "pyannote segmentation-3.0"
    tracks = pretrained.render(path, result)
    in_turn = np.zeros(tracks.shape, bool)
    for turn in result.turns:
        in_turn[turn.track, round(turn.start * RATE) : round(turn.end * RATE)] = True
    near = scipy.ndimage.maximum_filter1d(in_turn, round(0.4 * RATE))
    is_alone = in_turn & (near.sum(0) == 1)
    hiss = scipy.signal.sosfilt(scipy.signal.butter(4, 4000, "high", fs=RATE, output="sos"), tracks)
    for band in (tracks, hiss):
        assert np.square(band[is_alone]).sum() > 0.995 * np.square(band[:, is_alone.any(0)]).sum()


def test_far_voices_are_nobodys_turn(pretrained, speech):
    (meeting,) = [own for own in find_conversations(speech / "conversations") if "trn04" in own.id]
    assert score_turns(meeting, pretrained.identify(meeting.path).turns).false_alarm < 15


def test_a_long_meeting_has_all_its_people(pretrained, speech):
    (meeting,) = find_conversations(speech / "long")
    score = score_turns(meeting, pretrained.identify(meeting.path).turns)
    assert (score.people_heard, score.diarization_error < 12) == (4, True)


@pytest.mark.parametrize("rate", [44_100, 48_000])
def test_a_meeting_has_the_same_speech_at_a_phones_rate(rate, pretrained, speech):
    sound = read_audio(speech / "long/meeting_ES2002a.flac", RATE)[0][200 * RATE : 350 * RATE]
    faster = scipy.signal.resample(sound, 150 * rate)  # Which keeps the whole band.
    own, other = pretrained.turns(sound, RATE), pretrained.turns(faster, rate)
    assert diarization_error(own, other, 0.5).missed < 0.015 * diarization_error(own, own).speech
