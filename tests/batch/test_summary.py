"""The table and the bar of a batch."""

import codecs
import os
from pathlib import Path

import numpy as np
import pytest

from tests.batch.support import clips, summary
from tests.support import error_line, in_turns, write, xdc
from xdc_tf import Result
from xdc_tf.batch import hours_bar
from xdc_tf.batch.outcomes import Outcome, Status, Task
from xdc_tf.batch.summary import write_summary
from xdc_tf.outputs.receipts import Findings
from xdc_tf.people import Turn
from xdc_tf.people.turns import overlap_in
from xdc_tf.separation import writer


def test_its_figures_are_those_of_the_turns_and_nothing_is_rendered(
    separate, sentences, monkeypatch, capsys
):
    sources, _ = in_turns([(0, sentences[0][0]), (1, sentences[1][1])], 2, pause=-1)
    write("in/talk.wav", sources.sum(0))
    Path("in/broken.wav").write_bytes(b"")
    monkeypatch.delattr(writer, "render")
    assert separate("--skip_existing", "--notracks", "--json") == 1
    assert error_line(capsys) == "error: in/broken.wav: is empty."
    broken, row = summary().values()
    assert (broken["status"], broken["cause"], broken["seconds"]) == ("failed", "is empty.", "")
    talking, result = np.zeros((2, sources.shape[1]), bool), Result.load("out/talk.json")
    for turn in result.turns:
        talking[turn.track, round(turn.start * 8000) : round(turn.end * 8000)] = True
    columns = ("seconds", "talking_seconds_1", "talking_seconds_2", "overlap_seconds")
    expected = np.array([sources.shape[1], *talking.sum(1), talking.all(0).sum()]) / 8000
    assert expected.min() > 0
    np.testing.assert_allclose([float(row[name]) for name in columns], expected, atol=0.005)
    assert [row["speaker_1"], row["speaker_2"]] == ["s1", "s2"]
    assert int(row["people"]) == result.speakers_heard
    assert row["models"] == "separator bundled; speaker model bundled; speech detector bundled"


def test_three_who_talk_at_once_count_once():
    spans = [(0, 4), (1, 3), (2, 5), (5, 6)]
    assert overlap_in([Turn(*span, f"s{n + 1}", n) for n, span in enumerate(spans)]) == 3


@pytest.mark.parametrize(
    "name", ["=1+1", "+4930123", "@A1", "-x", "00123", "2024-05-01", "1e5", "Mar-1", "TRUE"]
)
def test_names_that_a_spreadsheet_would_change_stay_text(name):
    outcome = Outcome(Status.DONE, Findings(1.0, 8000, 1, {name: 0.5}, 0.0))
    write_summary("table.csv", [(Task(name, name), outcome)])
    (row,) = summary("table.csv").values()
    assert [row["recording"], row["name"], row["speaker_1"]] == [f"'{name}"] * 3


def test_other_names_stay_as_they_are():
    names = ["May", "call 1", 'Встреча, "2"; b', "two\nlines", "20240501_1"]
    write_summary("table.csv", [(Task(name, name), Outcome(Status.NOT_DONE)) for name in names])
    assert list(summary("table.csv")) == names
    assert Path("table.csv").read_bytes().startswith(codecs.BOM_UTF8)


def test_a_table_that_is_not_a_batchs_own_is_kept(separate, capsys):
    clips("a")
    Path("mine.csv").write_text("path,remark\nin/a.wav,good\n")
    assert separate("--summary=mine.csv") == 1
    assert "mine.csv: already exists" in error_line(capsys)
    assert xdc("separate", "mine.csv", "--summary=mine.csv", "--overwrite") == 1
    assert "would replace this list" in error_line(capsys)
    assert Path("mine.csv").read_text().endswith("good\n")


@pytest.mark.parametrize(
    ("flag", "message"),
    [("--notracks", "leaves nothing to write"), ("--output_dir=s3://calls/out", "with --beam")],
)
def test_what_would_give_nothing_is_refused(flag, message, separate, capsys):
    clips("a")
    assert separate(flag) == 1
    assert message in error_line(capsys)
    assert sorted(os.listdir()) == ["in", "notes"]


def test_the_bar_counts_hours_and_learns_those_of_compressed_files():
    write("a.wav", np.zeros(36 * 8000))
    for name in ("b.m4a", "c.m4a"):
        Path(name).write_bytes(bytes(1000))
    a, b, c = (Task(name, name) for name in ("a.wav", "b.m4a", "c.m4a"))
    bar = hours_bar.HoursBar([a, b, c], 0, None, done=3600)
    bar.finish(b, 72)
    bar.advance(a, 0.5)
    assert bar.hours == pytest.approx((1.025, 1.05))
    bar.finish(c, 0)
    assert bar.hours == pytest.approx((1.025, 1.03))
    bar.close()


def test_a_batch_shows_one_bar(separate, monkeypatch, capsys):
    clips("a", "b")
    monkeypatch.setattr(hours_bar, "BAR_AFTER_SECONDS", -1)
    monkeypatch.setattr("xdc_tf.system.progress.BAR_AFTER_SECONDS", -1)
    assert separate() == 0
    drawn = [text for text in capsys.readouterr().err.split("\r") if text.strip()]
    assert all("h of audio" in text for text in drawn)
    assert drawn[-1].startswith("100%")
