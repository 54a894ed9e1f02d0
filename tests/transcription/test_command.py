"""`xdc transcribe` and the Python call, with a stand-in for Whisper."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.legacy.support import edit_file_for
from tests.support import error_line, in_turns, write, xdc
from tests.transcription.fake_whisper import FakeWhisper
from xdc_tf import InputError, Result
from xdc_tf.stages import deciding
from xdc_tf.transcription import sources, transcriber

ENDINGS = [".json", ".srt", ".txt", ".vtt"]


@pytest.fixture(autouse=True)
def whisper(monkeypatch, tmp_path):
    fake = FakeWhisper()
    monkeypatch.setattr(transcriber, "load_whisper", lambda name, threads: fake)
    monkeypatch.setattr(sources, "_downloaded", lambda name: tmp_path)
    monkeypatch.chdir(tmp_path)
    return fake


@pytest.fixture
def voices(sentences):
    """`[2, samples]`, whose sum is in call.wav."""
    voices, _ = in_turns([(0, sentences[0][0]), (1, sentences[1][1])], 2)
    write("call.wav", voices.sum(0))
    return voices


def forbid_deciding(monkeypatch):
    monkeypatch.setattr(deciding, "identify", lambda *_: pytest.fail("It separated."))


def assert_words_lie_in_turns(result):
    assert (
        {word.speaker for word in result.words} == {turn.speaker for turn in result.turns} != set()
    )
    for word in result.words:
        turns = [turn for turn in result.turns if turn.speaker == word.speaker]
        assert any(turn.start <= word.start < word.end <= turn.end for turn in turns)
        assert word.probability == round(1 / (1 + int(word.word[1:]) / 100), 3)


def test_it_writes_four_files_for_each_recording_of_a_folder(voices, whisper):
    write("in/a.wav", voices.sum(0))
    write("in/silent.wav", np.zeros(8000))
    assert xdc("transcribe", "in", "--output_dir=out", "--language=German", "--hint=Zoë") == 0
    assert sorted(path.suffix for path in Path("out").rglob("a.*")) == ENDINGS
    assert not list(Path("out").rglob("*.wav"))
    result = Result.load(next(Path("out").rglob("a.json")))
    assert_words_lie_in_turns(result)
    # A window is heard again without the hint if its first words seem to be missing.
    hints = "".join({"Zoë": "h", None: "-"}[hint] for _, hint in whisper.heard)
    assert (hints[0], "--" in hints, dict(whisper.heard).keys()) == ("h", False, {"de"})
    assert set(result.languages.values()) == {"de"}
    assert Result.load(next(Path("out").rglob("silent.json"))).words == ()


def test_a_part_of_each_channel_has_the_times_of_the_file(voices):
    write("stereo.wav", np.pad(voices, [(0, 0), (16000, 0)]).T)
    assert xdc("transcribe", "stereo.wav", "--each_channel", "--start=2", "--textgrid") == 0
    result = Result.load("stereo.json")
    assert_words_lie_in_turns(result)
    assert (result.words[0].speaker[:4], result.words[-1].speaker[:4]) == ("ch1_", "ch2_")
    assert result.words[0].start == pytest.approx(2.25, abs=0.2)
    assert result.words[0].word in Path("stereo.TextGrid").read_text("utf-8")


def test_a_saved_result_is_transcribed_and_a_rename_costs_no_second_pass(
    voices, bundled, monkeypatch, capsys
):
    saved = bundled.identify("call.wav")
    saved.save("saved.json")
    forbid_deciding(monkeypatch)
    assert xdc("transcribe", "call.wav", "--result=saved.json") == 0
    first = Result.load("call.json")
    assert first.turns == saved.turns
    assert bundled.transcribe("call.wav", result=saved) == first
    first.rename(first.words[0].speaker, "Ana").save("call.json")

    monkeypatch.setattr(transcriber, "load_whisper", lambda *_: pytest.fail("It loaded Whisper."))
    assert xdc("transcribe", "call.wav", "--result=call.json", "--overwrite", "--language=en") == 0
    assert "--language has no effect" in capsys.readouterr().err
    assert [w.word for w in Result.load("call.json").words] == [w.word for w in first.words]
    assert Path("call.txt").read_text("utf-8").startswith("[00:00:00] Ana: w")


def test_the_words_can_be_deleted_from_the_file_to_have_them_found_again(voices, bundled, whisper):
    content = json.loads(bundled.transcribe("call.wav", language="de").to_json())
    del content["words"]
    Path("saved.json").write_text(json.dumps(content))
    assert xdc("transcribe", "call.wav", "--result=saved.json", "--language=en") == 0
    assert set(Result.load("call.json").languages.values()) == {"en"}


@pytest.mark.parametrize("version", [1, 2])
def test_edits_made_with_a_background_apply_and_a_chinese_name_can_be_printed(
    version, voices, bundled, monkeypatch
):
    result = bundled.identify("call.wav", background=True)
    header = edit_file_for(result, voices, version)
    edits = [{"action": "rename", "person": 1, "name": "李娜"}]
    Path("call.edits.json").write_text(json.dumps(header | {"edits": edits}))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    write("李.wav", voices.sum(0))
    assert xdc("transcribe", "李.wav", "--edit_file=call.edits.json") == 0
    assert "] 李娜: w" in Path("李.txt").read_text("utf-8")
    assert "\n李娜: w" in Path("李.srt").read_text("utf-8")


@pytest.mark.parametrize("flags", [[], ["--language=en"]])
def test_an_english_only_model_is_not_asked_for_the_language(flags, voices, whisper):
    whisper.languages = ["en"]
    assert xdc("transcribe", "call.wav", *flags) == 0
    assert (set(whisper.heard), whisper.calls["language"]) == ({("en", None)}, 0)


def test_wrong_settings_are_refused_before_the_separation(voices, bundled, monkeypatch, capsys):
    forbid_deciding(monkeypatch)
    assert xdc("transcribe", "call.wav", "--language=en,xx") != 0
    assert "no language 'xx'. It knows: de, en." in error_line(capsys)
    assert xdc("transcribe", "call.wav", "--hint=" + "Ana, " * 99) != 0
    assert "hint is too long" in error_line(capsys)
    with pytest.raises(InputError, match="no language"):
        bundled.transcribe("call.wav", language="xx")
    assert [path.name for path in Path().iterdir()] == ["call.wav"]


def test_elan_gets_no_link_to_the_copy_of_standard_input(voices, monkeypatch):
    with open("call.wav") as piped:
        monkeypatch.setattr(sys, "stdin", piped)
        assert xdc("transcribe", "-", "--eaf") == 0
    assert 'RELATIVE_MEDIA_URL="./stdin"' in Path("stdin.eaf").read_text()
