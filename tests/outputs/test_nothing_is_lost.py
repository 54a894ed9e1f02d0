"""A file is replaced only if it is ours, for the same recording, and unchanged."""

import os
import stat
from pathlib import Path

import pytest

from tests.batch.support import statuses
from tests.support import error_line, two_voices, write, xdc
from tests.transcription.fake_whisper import FakeWhisper
from xdc_tf import Options, Result
from xdc_tf.results import Word
from xdc_tf.separation.files import write_outputs
from xdc_tf.transcription import transcriber


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, sentences):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(transcriber, "load_whisper", lambda name, threads: FakeWhisper())
    write("call.wav", sentences[0][0])


def recording(path, seed):
    return Path(write(path, two_voices(0.5, seed=seed).sum(0))).read_bytes()


def visible(folder="."):
    return {own.name: own.read_bytes() for own in Path(folder).glob("[!.]*") if own.is_file()}


def rename_in(path):
    Path(path).write_text(text := Path(path).read_text().replace('"s1"', '"Ana"'))
    return text


def test_unchanged_outputs_of_the_same_recording_are_replaced_without_a_trace():
    flags = ["separate", "call.wav", "--rttm", "--json", "--overwrite"]
    assert (
        xdc(*flags)
        == xdc("explain", "call.wav")
        == xdc("transcribe", "call.wav", "--tracks", "--output_dir=o")
        == 0
    )
    before = visible()
    assert (
        xdc(*flags, "--duration=1") == xdc("explain", "call.wav", "--overwrite", "--start=1") == 0
    )
    assert visible().keys() == before.keys()
    assert all(visible()[name] != before[name] for name in ("call.json", "call.html"))


def test_recordings_that_are_named_like_tracks_are_recordings_and_stay(capsys):
    own = {f"in/p01{end}.wav": seed for seed, end in enumerate(("", "_s1", "_s2"))}
    sounds = {path: recording(path, seed) for path, seed in own.items()}
    assert xdc("separate", "in", "--output_dir=out") == 0
    assert len(visible("out")) == 6
    assert xdc("separate", "in", "--output_dir=in", "--overwrite") == 1
    assert "p01_s1.wav: an output would replace this input" in error_line(capsys)
    assert {path: Path(path).read_bytes() for path in own} == sounds


@pytest.mark.parametrize("audio_format", ["float", "wav16", "flac24"])
def test_a_track_is_known_by_what_it_holds(audio_format, capsys):
    recording("in/a.wav", 0)
    assert xdc("separate", "in", "--output_dir=first", f"--format={audio_format}") == 0
    track = next(Path("first").glob("a_s1.*"))
    track.rename(Path("in", "call_Ana").with_suffix(track.suffix))
    assert xdc("separate", "in", "--output_dir=out") == 0
    assert sorted(visible("out")) == ["a_s1.wav", "a_s2.wav"]
    assert "1 file is from an earlier separation and left out" in capsys.readouterr().out


def test_a_users_own_file_is_refused_or_kept_beside(capsys):
    mine = recording("call_s1.wav", 1)
    for flags in ([], ["--skip_existing"]):
        assert xdc("separate", "call.wav", *flags) == 1
        assert "--overwrite" in error_line(capsys)
        assert (visible()["call_s1.wav"], "call_s2.wav" in visible()) == (mine, False)
    assert xdc("separate", "call.wav", "--overwrite") == 0
    assert "kept as call_s1.kept.wav" in capsys.readouterr().err
    again = recording("call_s1.wav", 2)
    assert xdc("separate", "call.wav", "--overwrite") == 0
    assert [visible()[f"call_s1.kept{end}.wav"] for end in ("", "-2")] == [mine, again]


@pytest.mark.parametrize("flag", ["--skip_existing", "--overwrite"])
def test_another_months_recording_of_the_same_name_leaves_both(flag, capsys):
    flags = ["--output_dir=out", "--json", "--summary=out/summary.csv", flag]
    recording("may/001.wav", 0), recording("june/001.wav", 1)
    assert xdc("separate", "may", *flags) == 0
    may = visible("out")
    assert xdc("separate", "june", *flags) == 0
    assert "out/001.json: was made from another input" in capsys.readouterr().err
    assert {name: visible("out")[name.replace(".", ".kept.")] for name in may} == may
    assert xdc("separate", "june/001.wav", "--result=out/001.json", "--output_dir=again") == 0


def test_a_corrected_transcript_survives_the_manuals_way_to_mend():
    assert xdc("transcribe", "call.wav") == 0
    Path("call.txt").write_text("What was really said.")
    renamed = rename_in("call.json")
    assert xdc("transcribe", "call.wav", "--result=call.json", "--overwrite") == 0
    assert Path("call.kept.txt").read_text() == "What was really said."
    assert "Ana: " in Path("call.txt").read_text()
    assert not Path("call.kept.srt").exists()
    # That run wrote the very same result again, which must not make the new name ours to drop.
    assert xdc("transcribe", "call.wav", "--overwrite") == 0
    assert Path("call.kept.json").read_text() == renamed


@pytest.mark.parametrize("flag", ["--skip_existing", "--overwrite"])
def test_a_result_with_words_is_never_replaced_by_one_without(flag):
    assert xdc("transcribe", "call.wav") == 0
    assert xdc("separate", "call.wav", "--json", flag) == 0
    assert Result.load("call.json").words is None
    assert Result.load("call.kept.json").words


def test_nor_by_a_program_that_saves_one(bundled):
    result = bundled.identify("call.wav")
    result.with_words([Word(0, 1, "s1", "Hello")]).save("call.json")
    with pytest.warns(UserWarning, match="kept as call.kept.json"):
        result.save("call.json")
    assert Result.load("call.kept.json").words[0].word == "Hello"


def test_a_resumed_batch_leaves_a_correction_as_it_is(capsys):
    flags = ["separate", "call.wav", "--output_dir=out", "--json", "--skip_existing"]
    assert xdc(*flags) == 0
    renamed = rename_in("out/call.json")
    assert xdc(*flags) == 0
    assert statuses() == {"call": "done earlier"}
    os.remove("out/call_s1.wav")
    for more in ([], ["--rttm"], ["--duration=1"]):
        assert xdc(*flags, *more) == 0
        assert (statuses(), Path("out/call.json").read_text()) == ({"call": "done"}, renamed)
    assert "out/call.json: has been changed, and stays as it is" in capsys.readouterr().err
    assert xdc(*flags[:-1], "--overwrite") == 0
    assert Path("out/call.kept.json").read_text() == renamed


def test_remarks_in_a_summary_are_kept():
    flags = ["separate", "call.wav", "--output_dir=out", "--skip_existing"]
    assert xdc(*flags) == xdc(*flags) == 0
    assert not Path("out/summary.kept.csv").exists()
    with open("out/summary.csv", "a") as table:
        table.write("ask Ana about this one\n")
    assert xdc(*flags) == 0
    assert Path("out/summary.kept.csv").read_text("utf-8").endswith("this one\n")


def test_permissions_stay(bundled):
    flags = ["separate", "call.wav", "--json", "--rttm", "--overwrite"]
    assert xdc(*flags) == 0
    Path("call.rttm").write_text("corrected")
    names = ["call.json", "call.rttm", "call_s1.wav"]
    for name in names:
        os.chmod(name, 0o600)
    assert xdc(*flags, "--duration=1") == 0
    Result.load("call.json").rename("s1", "Ana").save("call.json")
    assert {stat.S_IMODE(os.stat(name).st_mode) for name in [*names, "call.kept.rttm"]} == {0o600}


def test_a_program_gets_the_same_rule_for_sound_in_memory(bundled):
    first, second = ((two_voices(0.5, seed=seed).sum(0), 8000) for seed in (0, 1))
    for count in (2, 1):
        write_outputs(
            bundled,
            first,
            "out/a",
            Options(num_speakers=count, json=True, tracks=False, overwrite=True),
        )
    assert list(visible("out")) == ["a.json"]
    with pytest.warns(UserWarning, match="another input"):
        write_outputs(bundled, second, "out/a", Options(json=True, tracks=False, overwrite=True))
    assert Result.load("out/a.kept.json").names == ["s1"]


def test_the_other_modes_keep_what_is_in_their_way(bundled):
    assert xdc("configs") == 0
    Path("configs/bundled.cfg").write_text("--mine")
    assert xdc("configs", "--overwrite") == 0
    assert [own.read_text() for own in Path("configs").rglob("*.kept.*")] == ["--mine"]

    for seconds in (2, 3):
        bundled.identify("call.wav", duration=seconds, num_speakers=1).rename("s1", "Ana").save(
            "a.json"
        )
        assert xdc("voices", "--result=a.json", "--voices_dir=team", "--overwrite") == 0
    assert sorted(visible("team")) == ["Ana.kept.voice", "Ana.voice"]
    assert xdc("separate", "call.wav", "--voices_dir=team") == 0
    assert Path("call_Ana.wav").exists()
