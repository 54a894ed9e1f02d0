import os
import subprocess
import sys

import pytest

from data_prep import main as data_prep_main
from tests.support import ROOT, python, xdc
from xdc_tf import InputError
from xdc_tf.cli import train
from xdc_tf.cli.flagfiles import expand_flagfiles
from xdc_tf.cli.flags import define_flags
from xdc_tf.cli.modes import MODES

CLEAN = "# A comment\n--epochs=3\n--augment\n"


@pytest.mark.parametrize("module", ["xdc_tf.main", "data_prep.main", "xdc_experiments.main"])
def test_help_and_flag_errors_need_no_heavy_library(module):
    for flag, status in (("--help", 0), ("--no_such_flag", 1)):
        result = python("-X", "importtime", "-m", module, flag)
        assert result.returncode == status
        assert not {"tensorflow", "keras", "numpy"} & set(result.stderr.split())
        assert ("--corpus_dir" in result.stdout or "--mode" in result.stdout) == (status == 0)


@pytest.mark.parametrize("flag", ["--help", "--version"])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_has_left_causes_no_traceback(flag, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        result = subprocess.run(
            [sys.executable, "-m", "xdc_tf.main", flag],
            stdout=pipe,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            check=False,
        )
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le")),
        CLEAN.replace("\n", " \r\n\r\n").encode(),
        CLEAN.replace("=3", ' = "3"  # three').encode(),
        CLEAN.replace("=", " ").encode(),
        CLEAN.upper().encode(),
    ],
)
def test_flagfiles_as_people_save_them(content, tmp_path):
    (tmp_path / "a.cfg").write_bytes(content)
    (tmp_path / "b.cfg").write_text("--flagfile=a.cfg\n--seed=1")
    expanded = expand_flagfiles(["--flagfile", str(tmp_path / "b.cfg"), "--seed=2"])
    assert expanded == ["--epochs=3", "--augment", "--seed=1", "--seed=2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\nepochs: 3", "line 2"),
        ("--flagfile=a.cfg", "includes itself"),
        ("--flagfile=b.cfg", "b.cfg: no such"),
    ],
)
def test_bad_flagfiles(content, message, tmp_path):
    (tmp_path / "a.cfg").write_text(content)
    with pytest.raises(InputError, match=message):
        expand_flagfiles([f"--flagfile={tmp_path}/a.cfg"])


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("configs/**/*.cfg")), ids=lambda p: f"{p.parent.name}/{p.name}"
)
def test_every_config_loads(path):
    if path.parent.name == "data":
        program = data_prep_main.define_flags()
        program.parse([f"--flagfile={path}"])
        rate = data_prep_main.settings_from(program).stft.sample_rate
        assert rate == (16000 if path.stem == "upper_band" else 8000)
        return
    program = define_flags()
    program.parse([f"--flagfile={path}"])
    assert train.training_settings(program).learning_rate == program.learning_rate
    data = train.data_settings(program)
    assert getattr(data, "mixtures", data).batch_size == program.batch_size
    config = train.model_maker(program, {})().get_config()
    assert all(
        config[name] == getattr(program, name)
        for name in train.MODEL_SIZES
        if getattr(program, name)
    )
    assert path.stem in (
        "common",
        "bundled",
        "second_model",
        "fine_tune",
        "spare_speakers",
    ) or path.stem.startswith(program.architecture)


def test_the_flags_defaults_are_those_of_the_python_interface():
    from xdc_tf.data import DataSettings
    from xdc_tf.training import TrainingSettings

    program = define_flags()
    program.parse([])
    assert (train.training_settings(program), train.data_settings(program)) == (
        TrainingSettings(),
        DataSettings(),
    )


def test_help_lists_the_modes_and_each_mode_its_own_flags(capsys):
    def shown(*arguments):
        assert xdc(*arguments) == 0
        return capsys.readouterr().out

    assert len(shown("--help").splitlines()) < 30
    assert all(f"xdc {mode}" in shown("--help") for mode in MODES)
    listing = [own for own in ("", "separate", "train") if "--optimizer" in shown(own, "--help")]
    assert listing == ["train"]
    assert "--optimizer" in shown("--helpfull")
