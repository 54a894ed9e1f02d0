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


def scored(tmp_path, *flags):
    flags = [f"--conversations={tmp_path}/truth", f"--hypotheses={tmp_path}/found", *flags]
    assert xdc("evaluate", *flags, f"--output_dir={tmp_path}", "--overwrite") == 0
    return json.loads((tmp_path / "summary.json").read_text())["overall"]


@pytest.mark.parametrize("collar", [None, 0, 0.1])
def test_another_tools_turns_get_md_evals_pooled_error(collar, tmp_path):
    rng, metric = (
        np.random.default_rng(1),
        DiarizationErrorRate(0.5 if collar is None else 2 * collar),
    )
    for folder in ("truth", "found"):
        (tmp_path / folder).mkdir()
    everything, spans = "", {"a": [(0, 22)], "b": [(5, 20), (15, 30), (40, 55)], "c": [(0, 99)]}
    for people, (name, own) in enumerate(spans.items(), 1):
        truth, found = random_turns(people, rng), random_turns(2, rng)
        everything += format_rttm(truth, name)
        (tmp_path / f"found/{name}.rttm").write_text(format_rttm(found, "whatever"))
        metric(
            annotation(truth), annotation(found), uem=Timeline(Segment(*s) for s in own).support()
        )
    (tmp_path / "truth/all.rttm").write_text(f"{everything}NOSCORE a 1 22 999 <NA> <NA> <NA>\n")
    (tmp_path / "truth/all.uem").write_text("".join(f"b 1 {a} {b}\n" for a, b in spans["b"]))
    pooled = scored(tmp_path, *[f"--collar={collar}"] * (collar is not None))["pooled"]
    parts = [
        metric[part] / metric["total"] for part in ("missed detection", "false alarm", "confusion")
    ]
    np.testing.assert_allclose(list(pooled.values()), 100 * np.r_[abs(metric), parts], atol=0.05)


def test_one_rttm_file_for_many_recordings_and_a_part_that_is_not_labelled(meeting, tmp_path):
    sources, truth = meeting
    for name in ("a", "b"):
        write(tmp_path / f"audio/{name}.flac", sources.sum(0))
    (tmp_path / "all.rttm").write_text(format_rttm(truth, "a") + format_rttm(truth[:4], "b"))
    (tmp_path / "b.uem").write_text(f"b 1 0 {truth[3].end + 0.2}")
    assert xdc("evaluate", f"--conversations={tmp_path}", f"--output_dir={tmp_path}") == 0
    scores = json.loads((tmp_path / "summary.json").read_text())["overall"]
    assert (scores["recordings"], scores["count_right"]) == (2, 100)
    assert scores["pooled"]["diarization_error"] < 3


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("truth/a.uem", "a 1 5", "expected FILE 1 START END"),
        ("truth/a.uem", "a 1 5 2", "not after its start"),
        ("truth/all.uem", "z 1 0 5", "names none of the recordings"),
        ("truth/again.rttm", format_rttm([Turn(0, 1, "x", 0)], "a"), "has turns for a, as"),
        ("truth/a.rttm", "NOSCORE a 1", "expected SPEAKER"),
    ],
)
def test_labels_that_could_be_misread_are_refused(name, text, message, tmp_path, capsys):
    (tmp_path / "truth").mkdir()
    (tmp_path / "truth/a.rttm").write_text(format_rttm([Turn(0, 1, "x", 0)], "a"))
    (tmp_path / name).write_text(text)
    flags = [f"--conversations={tmp_path}/truth", f"--hypotheses={tmp_path}/truth/a.rttm"]
    assert xdc("evaluate", *flags, f"--output_dir={tmp_path}") == 1
    assert message in error_line(capsys)
