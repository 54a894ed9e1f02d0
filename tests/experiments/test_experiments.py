import csv
from pathlib import Path

import pytest

import xdc_tf
from tests.support import PITCHES, ROOT, tiny_flags, write_arctic
from xdc_experiments.catalogue import EXPERIMENTS, SETTINGS
from xdc_experiments.main import main
from xdc_tf.audio.settings import StftSettings
from xdc_tf.cli import train
from xdc_tf.cli.flags import define_flags

pytestmark = pytest.mark.slow


def test_the_settings_are_the_papers():
    assert [setting.number for setting in SETTINGS] == list(range(1, 25))
    arctic = {"bdl", "clb", "rms", "slt"}
    runnable = [s.number for s in SETTINGS[:12] if s.pair and set(s.pair) <= arctic]
    assert runnable == [1, 4, 7, 8, 9]
    assert (SETTINGS[22].pair, SETTINGS[22].known, SETTINGS[22].sexes) == (
        ("ykwk", "erms"),
        False,
        "M/M",
    )


def test_every_method_of_every_experiment_makes_a_model():
    for method in {
        method for experiment in EXPERIMENTS.values() for method in experiment.methods(40)
    }:
        for config in (f"paper/{method.flagfile}_2spk", f"cpu/{method.flagfile}"):
            program = define_flags()
            program.parse([f"--flagfile=configs/{config}.cfg", *method.flags])
            assert train.model_maker(program, {})().max_speakers == program.max_speakers


def test_it_names_missing_speakers_runs_the_rest_and_resumes(corpus, tmp_path, capfd):
    (tmp_path / "xdc.cfg").write_text(
        "\n".join([*tiny_flags(), "--epochs=1", "--steps_per_epoch=2"])
    )
    command = [
        f"--corpus_dir={corpus}",
        f"--output_dir={tmp_path}",
        f"--configs={tmp_path}",
        "--methods=xdc",
    ]
    assert main(command) == 0
    assert (
        "Setting 4 is left out: no speaker rms, slt."
        in (tmp_path / "speakers/results.md").read_text()
    )
    (row,) = csv.DictReader((tmp_path / "speakers/results.csv").read_text().splitlines())
    assert (row["setting"], row["method"], row["steps"]) == ("1", "xdc", "2")
    assert (tmp_path / "speakers/2spk.png").stat().st_size > 5000
    capfd.readouterr()
    assert main([*command, "--experiment=random_weights"]) == 0
    assert "is finished" in capfd.readouterr().out
    (other,) = csv.DictReader((tmp_path / "random_weights/results.csv").read_text().splitlines())
    assert other["sdr"] != row["sdr"]


def test_the_stft_experiment_gives_each_method_its_records_and_takes_a_users_class(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    write_arctic(tmp_path / "arctic", tuple(PITCHES))
    Path("xdc.cfg").write_text("\n".join(tiny_flags()))
    Path("mine.cfg").write_text("--architecture=tests.models.own_models.Recurrent\n--units=4")
    budget = ["--epochs=1", "--steps_per_epoch=2", "--steps_per_execution=1"]
    command = ["stft", "--corpus_dir=arctic", "--output_dir=.", "--configs=."]
    command += ["--own_flagfile=mine.cfg", "--methods=mine,xdc_window510_hop255"]
    assert main([*command, *(f"--train_flag={flag}" for flag in budget)]) == 0
    rows = csv.DictReader(Path("stft/results.csv").read_text().splitlines())
    assert [(row["setting"], row["method"]) for row in rows] == [
        (setting, method) for setting in "789" for method in ("mine", "xdc_window510_hop255")
    ]
    assert "left out" not in Path("stft/results.md").read_text()
    assert xdc_tf.load("models/mine_4spk").stft == StftSettings()
    assert xdc_tf.load("models/xdc_window510_hop255_4spk").stft == StftSettings(8000, 510, 255)
