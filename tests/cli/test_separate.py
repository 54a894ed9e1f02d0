import re
import resource
import signal
import wave

import numpy as np
import pytest
import soundfile

from tests.support import error_line, python, two_voices, write, xdc
from xdc_tf.audio.writing import write_tracks
from xdc_tf.separation import writer

MIXTURE = two_voices(1, 22050).sum(0)


@pytest.fixture
def separate(model_dir, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *rest: xdc("separate", f"--model={model_dir}", "--output_dir=out", *rest)


def names(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.parent.name != ".xdc")
    return sorted(path.relative_to(folder).as_posix() for path in files)


def test_a_folder_with_bad_files_in_it(separate, tmp_path, capsys):
    write(
        tmp_path / "in/Встреча 1.2.WAV", np.stack([9 * MIXTURE, MIXTURE], 1), 22050, subtype="FLOAT"
    )
    write(tmp_path / "in/a.flac", MIXTURE, 22050)
    write(tmp_path / "in/A.wav", MIXTURE, 22050)
    write(tmp_path / "in/day 2/a.ogg", MIXTURE, 22050)
    write(tmp_path / "in/nan.wav", np.r_[MIXTURE, np.nan], subtype="FLOAT")
    (tmp_path / "in/notes.txt").write_text("not audio, and not named as audio")
    assert separate("in", "missing\nname.wav") == 1
    errors = capsys.readouterr().err.splitlines()
    assert [("same stem" in errors[0]), ("NaN" in errors[1]), ("no such file" in errors[2])] == [
        True
    ] * 3
    assert len(errors) == 3
    stems = ["A", "day 2/a", "Встреча 1.2"]
    assert names(tmp_path / "out") == [f"{stem}_s{n}.wav" for stem in stems for n in (1, 2)]
    tracks = [soundfile.read(tmp_path / f"out/Встреча 1.2_s{n}.wav") for n in (1, 2)]
    assert tracks[0][1] == 22050
    np.testing.assert_allclose(tracks[0][0] + tracks[1][0], 5 * MIXTURE, atol=1e-4)


def test_nothing_is_overwritten_unasked(separate, tmp_path, capsys):
    write(tmp_path / "a.wav", MIXTURE, 22050)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/a_s2.wav").write_text("mine")
    assert separate("a.wav") == 1
    assert "a_s2.wav: already exists" in error_line(capsys)
    assert names(tmp_path / "out") == ["a_s2.wav"]
    assert separate("a.wav", "--overwrite", "--start=0.5", "--edit=move to=1") == 0
    silent, _ = soundfile.read(tmp_path / "out/a_s2.wav")
    assert len(silent) == 11025
    assert np.abs(silent).max() < 1e-3


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--output_dir=a.wav", "a.wav: cannot be written"),
        ("--model=nowhere", "nowhere: no such folder"),
        ("--model=.", "not a model folder"),
        ("--channel=2", "no channel 2"),
        ("--num_speakers=17", "from 1 to 16"),
        ("--num_speakers=some", "or auto"),
        ("--chanel=1", "Did you mean: channel"),
    ],
)
def test_mistakes_get_one_line(flag, message, separate, tmp_path, capsys):
    write(tmp_path / "a.wav", MIXTURE, 22050)
    assert separate("a.wav", flag) == 1
    assert message in error_line(capsys)
    assert names(tmp_path) == ["a.wav"]


def test_a_full_disk_in_a_fresh_process_prints_one_line_and_nothing_else(tmp_path):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    files = [
        write(tmp_path / "long.wav", MIXTURE, 22050),
        write(tmp_path / "short.wav", MIXTURE[:999]),
    ]
    command = ["-B", "-m", "xdc_tf.main", "--mode=separate", f"--output_dir={tmp_path}/out", *files]
    result = python(*command, preexec_fn=limit_file_size)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert "long_s1.wav: cannot be written: File too large" in line
    assert names(tmp_path / "out") == ["short_s1.wav", "short_s2.wav"]


def test_explain_states_its_default_span_and_draws_the_figures(model_dir, tmp_path, capsys):
    path = write(tmp_path / "long.wav", np.tile(MIXTURE, 12))
    assert (
        xdc("explain", path, f"--model={model_dir}", f"--output_dir={tmp_path}/o", "--figures") == 0
    )
    assert "take 30 s at most" in capsys.readouterr().out
    figures = ["activations_s1", "activations_s2", "masks", "templates"]
    assert names(tmp_path / "o") == ["long.html", *(f"long_{name}.png" for name in figures)]


def test_the_demo_separates_its_voices_and_says_what_they_are(tmp_path, capsys):
    assert xdc("demo", f"--output_dir={tmp_path}") == 0
    printed = capsys.readouterr().out
    assert "synthetic" in printed
    assert float(printed.split("improvement: ")[1].split()[0]) > 6
    assert {"mixture.html", "mixture_s1.wav", "mixture_s2.wav"} < set(names(tmp_path))


@pytest.mark.parametrize(
    ("name", "width"), [("wav16", 2), ("wav24", 3), ("flac16", 2), ("flac24", 3)]
)
def test_whole_number_formats_keep_the_level_or_say_so(name, width, separate, tmp_path, capsys):
    write(tmp_path / "a.wav", MIXTURE, 22050, subtype="FLOAT")
    write(tmp_path / "loud.wav", 40 * MIXTURE, 22050, subtype="FLOAT")
    assert separate("a.wav", "loud.wav", f"--format={name}") == 0
    (warning,) = capsys.readouterr().err.splitlines()
    gain = 40 * 10 ** (-float(re.search(r"loud_s1.*turned down by ([\d.]+) dB", warning)[1]) / 20)
    for stem, level, error in (("a", 1, 2.0 ** (2 - 8 * width) + 1e-6), ("loud", gain, 2e-3)):
        tracks = [soundfile.read(f"out/{stem}_s{n}.{name[:-2]}")[0] for n in (1, 2)]
        np.testing.assert_allclose(sum(tracks), level * MIXTURE, atol=error)
    if name.startswith("wav"):
        with wave.open("out/a_s1.wav") as file:
            assert (file.getsampwidth(), file.getnframes()) == (width, 22050)


def test_a_folder_gives_all_that_can_be_read_and_counts_the_rest(separate, tmp_path, capsys):
    write(tmp_path / "in/a.dat", MIXTURE, 22050, format="WAV")
    for name in ("notes.txt", "b"):
        (tmp_path / "in" / name).write_text("words")
    assert separate("in") == 0
    assert "in: 2 files are not audio" in capsys.readouterr().out
    assert names(tmp_path / "out") == ["a_s1.wav", "a_s2.wav"]


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_of_two_runs_at_once_one_is_refused(flags, separate, tmp_path, monkeypatch, capsys):
    write(tmp_path / "monday/call.wav", MIXTURE, 22050)
    write(tmp_path / "friday/Call.wav", MIXTURE[:999], 22050)
    statuses = []

    def meanwhile(*arguments):
        monkeypatch.setattr(writer, "write_tracks", write_tracks)
        statuses.append(separate("friday/Call.wav", *flags))
        write_tracks(*arguments)

    monkeypatch.setattr(writer, "write_tracks", meanwhile)
    assert (separate("monday/call.wav", *flags), statuses) == (0, [1])
    assert "another run is writing" in error_line(capsys)
    assert [soundfile.info(path).frames for path in tmp_path.glob("out/*.wav")] == [22050] * 2
