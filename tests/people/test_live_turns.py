import subprocess
import sys

import numpy as np
import pytest

from tests.support import environment
from xdc_tf.evaluation.diarization import diarization_error
from xdc_tf.people import read_rttm


@pytest.mark.slow
def test_turns_come_as_they_end_whatever_the_blocks(bundled, meeting, tmp_path):
    sources, truth = meeting
    sound, stream, turns, delays = sources.sum(0), bundled.stream_turns(8000), [], []
    for start in range(0, len(sound), 400):
        ended = stream.push(sound[start : start + 400])
        delays += [(start + 400) / 8000 - turn.end for turn in ended]
        turns += ended
    assert len(turns) >= len(truth) - 1
    # The second person must be heard for a while before the first one's turn is known to be over.
    assert delays[0] < 3
    assert max(delays[1:]) < 1
    turns += stream.flush()
    assert {turn.speaker for turn in turns} == {"s1", "s2", "s3"}
    assert diarization_error(truth, turns).rate < 0.05

    command = [
        sys.executable,
        "-m",
        "xdc_tf.main",
        "stream",
        "--rttm",
        "--rate=8000",
        "--pcm=f32le",
    ]
    printed = subprocess.check_output(command, input=sound.tobytes(), env=environment())
    (tmp_path / "live.rttm").write_bytes(printed)
    assert diarization_error(turns, read_rttm(tmp_path / "live.rttm"), 0).rate < 0.002


@pytest.mark.slow
def test_a_bound_holds_and_silence_has_no_turns(bundled, meeting):
    stream = bundled.stream_turns(8000, max_speakers=1)
    assert stream.push(np.zeros(3 * 8000, np.float32)) == []
    turns = stream.push(meeting[0].sum(0)[: 8 * 8000]) + stream.flush()
    assert {turn.speaker for turn in turns} == {"s1"}
    assert 3 < turns[0].start < 3.5


@pytest.mark.slow
@pytest.mark.parametrize(("decibels", "turns_after"), [(-10, 1), (-35, 0)])
def test_on_a_call_a_sound_far_under_a_persons_usual_level_is_no_turn(
    bundled, sentences, decibels, turns_after
):
    usual, longer_than_a_window = np.concatenate(sentences[0][:2]), np.zeros(7 * 8000, np.float32)
    later = sentences[0][2] * np.float32(10 ** (decibels / 20))
    stream = bundled.stream_turns(8000, max_speakers=1)
    turns = stream.push(np.concatenate([usual, longer_than_a_window, later])) + stream.flush()
    assert turns[0].start < 0.5
    assert sum(turn.start > len(usual) / 8000 for turn in turns) == turns_after
