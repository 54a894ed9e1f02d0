"""A flag that a mode would ignore is named before any work."""

import pytest

from tests.support import error_line, two_voices, write, xdc
from xdc_tf.cli.flags import define_flags
from xdc_tf.cli.modes import MODES


def test_every_flag_belongs_to_a_mode_and_every_modes_flag_exists():
    program = define_flags()
    taken = {flag for forms in MODES.values() for form in forms for flag in form.flags(program)}
    assert taken | {"mode", "version"} == set(program._values)


@pytest.mark.parametrize(
    "command",
    [
        "stream --rate=8000 --background",
        "stream --rate=8000 --refine",
        "stream --rate=8000 --edit_file=a.json",
        "stream --rate=8000 --format=flac16",
        "explain a.wav --each_channel",
        "separate a.wav --model_dir=runs/mine",
        "export --export_dir=out --refine",
        "evaluate --mixtures=a.csv --num_speakers=3",
        "evaluate --mixtures=a.csv --conversations=calls",
        "evaluate --conversations=calls --telephone",
    ],
)
def test_one_that_would_mislead_is_refused(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert xdc(*command.split()) == 1
    assert f"{command.split()[-1].partition('=')[0]} does not apply to" in error_line(capsys)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("explain a.wav --rttm --format=wav16", "--format, --rttm have no effect on explain"),
        ("separate a.wav --flagfile=configs/paper/xdc_4spk.cfg", "--num_templates"),
        ("separate a.wav --flagfile=shared.cfg", "--model_dir"),
        ("separate a.wav --refiner=nowhere", "--refiner has no effect without --refine"),
        ("configs --flagfile=shared.cfg", "--background"),
    ],
)
def test_a_harmless_one_gets_a_warning(command, warning, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("a.wav", two_voices().sum(0))
    (tmp_path / "shared.cfg").write_text("--model_dir=runs/a\n--background\n")
    assert xdc(*command.split()) == ("nowhere" in command)
    assert warning in capsys.readouterr().err.splitlines()[0]


def test_a_modes_help_has_its_own_flags_with_the_common_ones_first(capsys):
    assert xdc("separate", "--help") == 0
    text = capsys.readouterr().out
    assert text.index("  --num_speakers") < text.index("other flags") < text.index("  --refiner")
    assert not {"--epochs", "--pcm", "--figures"} & set(text.split())
