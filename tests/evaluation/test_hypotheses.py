"""Another tool gets a list's mixtures as files, and its tracks are scored."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.support import error_line, two_voices, write, xdc
from xdc_tf.audio.resampling import resample

SOURCES = two_voices(1.0001)
EVALUATE = ("evaluate", "--mixtures=list.csv", "--noperceptual")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, source in enumerate(SOURCES, 1):
        write(f"{number}.wav", source)
        write(f"theirs/m_s{number}.wav", source)
    write_list("m")


def write_list(*names):
    rows = "".join(f"{name},1.wav,2.wav\n" for name in names)
    Path("list.csv").write_text(f"id,source_1,source_2\n{rows}")


def scores_in(folder):
    rows = csv.DictReader(Path(folder, "scores.csv").read_text().splitlines())
    return [{key: float(row[key]) for key in list(row)[2:]} for row in rows]


def test_our_own_tracks_score_the_same_as_files(bundled):
    write_list("m", "../up")
    assert xdc(*EVALUATE, "--telephone", "--write_mixtures=mixed") == 0
    assert sorted(os.listdir("mixed")) == [".xdc", "_._up.wav", "m.wav"]
    for path in Path("mixed").glob("*.wav"):
        for number, track in enumerate(bundled.separate(*soundfile.read(path), num_speakers=2), 1):
            write(f"theirs/{path.stem}_s{number}.wav", track, subtype="FLOAT")
    assert xdc(*EVALUATE, "--telephone", "--output_dir=ours") == 0
    assert xdc(*EVALUATE, "--telephone", "--output_dir=files", "--hypotheses=theirs") == 0
    assert scores_in("files") == [pytest.approx(row, abs=0.01) for row in scores_in("ours")]


def test_tracks_in_any_order_rate_and_format_beside_a_spare_one():
    os.remove("theirs/m_s2.wav")
    write("theirs/m_s1.wav", np.random.default_rng(0).normal(0, 1e-3, SOURCES.shape[1]))
    write("theirs/m_s2.flac", resample(SOURCES[1], 8000, 44100), 44100)
    write("theirs/M_S3.WAV", SOURCES[0])
    assert xdc(*EVALUATE, "--hypotheses=theirs") == 0
    assert scores_in(".")[0]["si_sdr"] > 30


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: os.remove("theirs/m_s2.wav"), "m_s2.wav: this track is missing"),
        (lambda: write("theirs/m_s2.wav", SOURCES[1][1:]), "m_s2.wav: has 8,000 samples"),
        (lambda: write("theirs/m_s2.wav", SOURCES[1], 16000), "has 16,002 at 16000 Hz"),
        (lambda: write("theirs/m_s1.flac", SOURCES[0]), "are the same track"),
        (lambda: write_list("m", "M"), "m and M would share"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(spoil, message, capsys):
    spoil()
    assert xdc(*EVALUATE, "--hypotheses=theirs") == 1
    assert message in error_line(capsys)
    assert not Path("scores.csv").exists()


def test_a_flag_for_our_separator_is_refused(capsys):
    assert xdc(*EVALUATE, "--hypotheses=theirs", "--refine") == 1
    assert "--refine does not apply to --hypotheses" in error_line(capsys)


def test_a_mixture_never_takes_the_place_of_a_source(capsys):
    write_list("1")
    assert xdc(*EVALUATE, "--write_mixtures=.", "--overwrite") == 1
    assert "would replace this input" in error_line(capsys)
