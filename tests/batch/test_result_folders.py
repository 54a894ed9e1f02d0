"""A folder of saved results, and known voices that name them afterwards."""

import dataclasses
import os
from pathlib import Path

import numpy as np
import pytest

from tests.batch.support import statuses
from tests.support import error_line, in_turns, write, xdc
from tests.transcription.fake_whisper import FakeWhisper
from tests.transcription.support import said
from xdc_tf import Result
from xdc_tf.people import Voice
from xdc_tf.people.clusters import unit_length
from xdc_tf.speaker_models.calibration import bundled_calibration
from xdc_tf.stages import deciding
from xdc_tf.transcription import sources, transcriber

WEEK = ("transcribe", "in", "--result=saved", "--output_dir=out")


@pytest.fixture(scope="module")
def interviews(sentences, bundled):
    """By name, the sound and its result. The interviewer is s1 on Monday, and s2 on Tuesday."""
    parts = {"mon": [(0, 0), (1, 0)], "more/tue": [(2, 1), (0, 1)]}
    found = {}
    for name, own in parts.items():
        lines = [(track, sentences[who][n]) for track, (who, n) in enumerate(own)]
        sound = in_turns(lines, 2)[0].sum(0)
        result = bundled.identify((sound, 8000), num_speakers=2)
        words = [said(turn.speaker, turn.start, "Typed.")[0] for turn in result.turns]
        found[name] = sound, result.with_words(words)
    return found


@pytest.fixture
def week(interviews, here, monkeypatch):
    for name, (sound, result) in interviews.items():
        write(f"in/{name}.wav", sound)
        result.save(f"saved/{name}.json")
    monkeypatch.setattr(deciding, "identify", lambda *_: pytest.fail("It decided again."))
    monkeypatch.setattr(transcriber, "load_whisper", lambda *_: pytest.fail("It loaded Whisper."))


@pytest.mark.parametrize(
    "flag", ["--threads=1", "--workers=1", pytest.param("--beam", marks=pytest.mark.slow)]
)
def test_the_interviewer_is_named_once_and_then_in_every_file(flag, week):
    Result.load("saved/mon.json").rename("s1", "Ana").save("saved/mon.json")
    assert xdc("voices", "--result=saved/mon.json", "--voices_dir=team") == 0
    assert xdc(*WEEK, "--voices_dir=team", "--eaf", "--docx", flag) == 0
    monday, tuesday = (Result.load(f"out/{name}.json") for name in ("mon", "more/tue"))
    assert monday == Result.load("saved/mon.json")
    assert (tuesday.speakers, list(tuesday.name_scores)) == (["s1", "Ana"], ["Ana"])
    assert tuesday.rename("Ana", "s2") == Result.load("saved/more/tue.json")
    assert Path("out/more/tue.txt").read_text("utf-8").splitlines()[-1].count("] Ana: Typed.") == 1
    assert '"../../in/more/tue.wav"' in Path("out/more/tue.eaf").read_text("utf-8")
    assert Path("out/more/tue.docx").read_bytes() == tuesday.to_docx()


def test_only_the_recording_whose_result_has_changed_is_done_again(week):
    assert xdc(*WEEK, "--skip_existing") == 0
    Result.load("saved/mon.json").rename("s2", "Bo").save("saved/mon.json")
    assert xdc(*WEEK, "--skip_existing") == 0
    assert statuses() == {"mon": "done", "more/tue": "done earlier"}
    assert "Bo: Typed." in Path("out/mon.txt").read_text("utf-8")


def test_only_a_result_without_words_is_transcribed(week, here, monkeypatch):
    monkeypatch.setattr(transcriber, "load_whisper", lambda *_: FakeWhisper())
    monkeypatch.setattr(sources, "_downloaded", lambda name: here / "in")
    dataclasses.replace(Result.load("saved/more/tue.json"), words=None).save("saved/tue.json")
    os.remove("saved/more/tue.json")
    assert xdc(*WEEK) == 0
    assert "s1: Typed." in Path("out/mon.txt").read_text("utf-8")
    assert "s1: w" in Path("out/more/tue.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (Path.unlink, "has no result: there is no saved/mon.json"),
        (lambda path: path.write_text("{"), "saved/mon.json"),
        (lambda path: path.write_bytes(Path("saved/more/tue.json").read_bytes()), "another rec"),
    ],
)
def test_a_recording_without_its_own_result_fails_alone(spoil, cause, week, capsys):
    spoil(Path("saved/mon.json"))
    assert xdc(*WEEK) == 1
    assert cause in error_line(capsys)
    assert [path.name for path in Path("out").rglob("*.txt")] == ["tue.txt"]


def test_a_newer_copy_that_a_browser_saved_is_pointed_out(week, capsys):
    Result.load("saved/mon.json").save("saved/mon (1).json")
    os.utime("saved/mon.json", (0, 0))
    assert xdc(*WEEK) == 0
    assert "mon (1).json: is newer" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("edit", "speakers"),
    [
        (lambda own: own, ["s1", "Ana"]),
        (lambda own: own.rename("s2", "Host"), ["s1", "Host"]),
        (lambda own: own.rename("s1", "ana"), ["ana", "s2"]),
        (lambda own: own.swap("s1", "s2", 0, 99), ["s1", "s2"]),
    ],
    ids=["no edit", "has a name", "name is taken", "has another's speech"],
)
def test_known_voices_undo_no_correction(edit, speakers, interviews, bundled):
    (sound, result), voices = interviews["more/tue"], {"Ana": interviews["mon"][1].voice("s1")}
    assert bundled.identify((sound, 8000), result=edit(result), voices=voices).speakers == speakers


@pytest.mark.parametrize(("hiss", "names"), [(0, ["Ana"]), (0.003, [])])
def test_the_band_of_the_sound_sets_the_threshold_as_in_a_first_run(
    hiss, names, interviews, bundled
):
    rng, sound = np.random.default_rng(0), interviews["mon"][0]
    sound = np.fft.irfft(np.fft.rfft(sound), 2 * len(sound)) * 2
    recording = sound + rng.normal(0, hiss, len(sound)), 16_000
    result = bundled.identify(recording, num_speakers=2)
    own = result.voice("s1")
    score = bundled.identify(recording, result=result, voices={"Ana": own}).name_scores["Ana"]
    calibration = bundled_calibration()
    kept = (calibration.narrow.same_name + calibration.wide.same_name) / 2 / score
    noise = unit_length(rng.normal(size=len(own.vector)))
    voices = {"Ana": Voice(kept * unit_length(own.vector) + (1 - kept**2) ** 0.5 * noise)}
    later = bundled.identify(recording, result=result, voices=voices).name_scores
    assert list(later) == names
    assert later == bundled.identify(recording, num_speakers=2, voices=voices).name_scores
