"""Runs a case, and asserts what must hold whatever was chosen."""

import contextlib
import csv
import json
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import soundfile
from docx2python import docx2python

from tests.support import xdc
from tests.sweep.commands import STEM, Command
from tests.sweep.recordings import channels_of
from xdc_tf.audio.reading import open_recording, read_audio

#: NumPy's warnings are of these kinds. The command would print them like its own, and go on.
no_numpy_warnings = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "error::DeprecationWarning:xdc_tf",
    "error::pytest.PytestUnhandledThreadExceptionWarning",
    "error::pytest.PytestUnraisableExceptionWarning",
)
_FLOAT_ERROR = 1e-5
_STEP = {None: 0, "wav16": 2**-15, "flac24": 2**-23}


def run(command):
    """Gives the exit status. A stream's output goes to the file `piped`."""
    print("xdc", *command.arguments)  # Shown with a failure.
    if command.name != "stream":
        return xdc(*command.arguments)
    with (
        command.path.open() as source,
        open("piped", "w") as sink,
        mock.patch.object(sys, "stdin", source),
        contextlib.redirect_stdout(sink),
    ):
        return xdc(*command.arguments)


def check_case(case, capture, open_page):
    command = Command(case)
    assert run(command) == 0
    if command.writes_tracks:
        _check_tracks(command, "out", case["--format"])
    if command.saves_result:
        _check_saved_result(command)
    if command.name == "transcribe":
        _check_transcript(case)
    if command.name == "evaluate":
        _check_scores(case)
    if case["mode"] == "stream":
        _check_streamed_tracks(command)
    if case["mode"] == "stream --rttm":
        _check_turns("piped", (0, case["seconds"]))
    if case["mode"] == "explain --figures":
        _check_figures()
    printed = capture.readouterr()
    assert "Traceback" not in printed.out + printed.err
    if command.name in ("explain", "demo") or "--report" in case["mode"]:
        pages = sorted(Path("out").glob(f"{STEM}*.html"))
        assert pages
        for path in pages:
            assert open_page(path) == []


def _tracks_in(folder, prefix=STEM):
    paths = [own for own in Path(folder).glob(f"{prefix}_*") if own.suffix in (".wav", ".flac")]
    assert paths, f"{folder} has no tracks of {prefix}."
    return {path.stem: soundfile.read(path) for path in sorted(paths)}


def _sounds_to_separate(command):
    """Each with its rate, by what its tracks' names begin with."""

    def read(**choice):
        recording = open_recording(command.path, **choice)
        return recording.read(), recording.rate

    match command.case["channel"]:
        case "--channel=1":
            return {STEM: read(channel=1)}
        case "--sound_track=2":
            return {STEM: read(sound_track=2)}
        case "--each_channel":
            numbers = range(1, open_recording(command.path).channels + 1)
            return {f"{STEM}_ch{number}": read(channel=number) for number in numbers}
    return {STEM: read_audio(command.path)}


def _check_tracks(command, folder, audio_format):
    case = command.case
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Of a second sound track.
        sounds = _sounds_to_separate(command)
    for prefix, (sound, rate) in sounds.items():
        assert rate == command.kind.rate
        assert len(sound) / rate == pytest.approx(case["seconds"], abs=0.1)
        if command.span:
            sound = sound[slice(*(round(time * rate) for time in command.span))]
        files = _tracks_in(folder, prefix)
        assert {(track.shape, own) for track, own in files.values()} == {(sound.shape, rate)}
        if case["count"] == "known":
            assert len(files) == case["people"] + bool(case["--background"])
        tracks = np.array([track for track, _ in files.values()])
        assert np.isfinite(tracks).all()
        if case["--adapt_room"] or "mute" in (case["--edit"] or ""):
            assert 0 < np.linalg.norm(tracks.sum(0)) < 1.001 * np.linalg.norm(sound)
        else:
            error = _FLOAT_ERROR + len(tracks) * _STEP[audio_format]
            np.testing.assert_allclose(tracks.sum(0), sound, rtol=0, atol=error)


def _check_saved_result(command):
    flags = [f"--result=out/{STEM}.json", "--rttm", "--output_dir=again"]
    assert xdc("separate", command.path, *flags) == 0
    _check_tracks(command, "again", None)
    _check_turns(f"out/{STEM}.rttm", command.span or (0, command.case["seconds"]))
    assert Path(f"again/{STEM}.rttm").read_text() == Path(f"out/{STEM}.rttm").read_text()
    if command.writes_tracks:
        first, again = _tracks_in("out"), _tracks_in("again")
        assert list(again) == list(first)
        error = _FLOAT_ERROR + _STEP[command.case["--format"]]
        for name, (track, _) in first.items():
            np.testing.assert_allclose(again[name][0], track, rtol=0, atol=error, err_msg=name)


def _check_turns(path, span):
    turns = [line.split()[3:5] for line in Path(path).read_text().splitlines()]
    assert turns
    for start, duration in np.array(turns, float):
        assert span[0] - 0.01 <= start < start + duration <= span[1] + 0.1


def _check_transcript(case):
    words = json.loads(Path(f"out/{STEM}.json").read_text("utf-8"))["words"]
    assert words
    for suffix in (".txt", ".srt", ".vtt", *[".csv", ".eaf"] * bool(case["documents"])):
        assert words[0]["word"] in Path(f"out/{STEM}{suffix}").read_text("utf-8")
    if case["documents"]:
        with docx2python(f"out/{STEM}.docx") as document:
            assert words[0]["word"] in document.text


def _check_scores(case):
    with open("out/scores.csv", newline="", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert int(row["people"]) == case["people"]
    assert np.isfinite([float(row["diarization_error"]), float(row["misplaced"])]).all()
    json.loads(Path("out/summary.json").read_text("utf-8"), parse_constant=pytest.fail)


def _check_streamed_tracks(command):
    case, channels = command.case, len(channels_of(command.talk, command.kind))
    given = np.fromfile(command.path, command.sample_type).reshape(-1, channels).astype(float)
    sound = given[:, 0] if case["channel"] else given.mean(1)
    count = case["people"] if case["count"] else 2
    tracks = np.fromfile("piped", command.sample_type).reshape(-1, count).astype(float)
    assert np.isfinite(tracks).all()
    error = _FLOAT_ERROR if case["--pcm"] == "f32le" else count
    np.testing.assert_allclose(tracks.sum(1), sound, rtol=0, atol=error)


def _check_figures():
    paths = list(Path("out").glob(f"{STEM}_*.png"))
    assert len(paths) >= 3  # The masks, the templates, and each person's activations.
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)
