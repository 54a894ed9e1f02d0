import json

import numpy as np
import pytest
from pyannote.core import Annotation, Segment, Timeline
from pyannote.metrics.diarization import DiarizationErrorRate

from tests.support import error_line, write, xdc
from xdc_tf.evaluation.conversations import misplaced_in
from xdc_tf.evaluation.diarization import diarization_error
from xdc_tf.people import Turn, format_rttm


def random_turns(people, rng):
    edges = np.sort(rng.uniform(0, 60, (people, 12))).reshape(people, -1, 2)
    return [Turn(a, b, f"p{n}", n) for n, own in enumerate(edges) for a, b in own]


def annotation(turns):
    result = Annotation()
    for index, turn in enumerate(turns):
        result[Segment(turn.start, turn.end), index] = turn.speaker
    return result


def test_the_diarization_error_is_pyannotes():
    rng, everything = np.random.default_rng(0), Timeline([Segment(0, 60)])
    for people, tracks in [(1, 0), (7, 8), *rng.integers(1, 5, (12, 2))]:
        truth, found = random_turns(people, rng), random_turns(tracks, rng) if tracks else []
        metric = DiarizationErrorRate(collar=0.25)
        theirs = metric(annotation(truth), annotation(found), uem=everything, detailed=True)
        ours = diarization_error(truth, found)
        keys = ["diarization error rate", "missed detection", "false alarm", "confusion"]
        np.testing.assert_allclose(
            [ours.rate, ours.missed, ours.false_alarm, ours.confused],
            [theirs[k] for k in keys],
            atol=1e-4,
        )


def test_misplaced_speech_counts_only_clear_speech_of_one_person():
    truth = [Turn(0, 4, "a", 0), Turn(3, 8, "b", 1)]
    tracks = np.zeros((3, 8000))
    tracks[2, :3000] = tracks[0, 3000:6000] = 1
    tracks[2, 6000:7000], tracks[2, 7000:] = 1, 0.1  # One second of b is wrong; the last is faint.
    assert misplaced_in(np.array_split(tracks, 7, axis=1), 1000, truth) == pytest.approx(1 / 6)


def test_the_command_scores_a_folder(meeting, tmp_path, capsys):
    sources, truth = meeting
    wrong = [Turn(t.start, t.end, str(n % 2), n % 2) for n, t in enumerate(truth)]
    for name, turns in (("right_1", truth), ("wrong_1", wrong)):
        write(tmp_path / f"{name}.flac", sources.sum(0))
        (tmp_path / f"{name}.rttm").write_text(format_rttm(turns, name))
    flags = [f"--conversations={tmp_path}", f"--output_dir={tmp_path}/out", "--overwrite"]
    assert xdc("evaluate", *flags) == 0
    right, wrong = json.loads((tmp_path / "out/summary.json").read_text())["groups"].values()
    assert (right["count_right"], wrong["count_right"]) == (100, 0)
    assert max(right["misplaced"], right["diarization_error"]) < 5
    assert min(wrong["misplaced"], wrong["diarization_error"]) > 30
    (tmp_path / "right_1.flac").unlink()
    assert xdc("evaluate", *flags) == 1
    assert "right_1.rttm: has no recording" in error_line(capsys)
