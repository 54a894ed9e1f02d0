"""Runs in the environment of `make test-io`, where every dependency is at its lowest version."""

import importlib.util

import numpy as np
import pytest

import xdc_tf
from data_prep.main import main as prepare
from tests.audio.test_playing_time import sounding, write_video
from tests.support import two_voices, write, xdc

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("tensorflow_io"), reason="needs the extra [io]"
)


def test_fine_tuning_with_muon(corpus, tmp_path):
    records, folder = f"--records_dir={tmp_path}/records", tmp_path / "model"
    flags = ["--flagfile=configs/data/bundled.cfg", "--frames=24", "--valid_mixtures=2"]
    assert prepare([*flags, f"--corpus_dir={corpus}", records]) == 0
    flags = ["--flagfile=configs/fine_tune.cfg", "--frames=24", "--batch_size=2", "--epochs=1"]
    flags += ["--steps_per_epoch=2", "--warmup_steps=0", "--average_steps=0", "--precision=float32"]
    assert xdc(*flags, records, f"--model_dir={folder}") == 0
    pairs = zip(*(xdc_tf.load(f).model.get_weights() for f in (folder, None)), strict=True)
    assert 0 < max(np.abs(tuned - bundled).max() for tuned, bundled in pairs) < 0.01


def test_the_commands_on_a_long_recording_and_on_eight_channels_of_aac(tmp_path):
    path = write(tmp_path / "a.flac", two_voices(20, 16000).sum(0), 16000)
    flags = [f"--output_dir={tmp_path}", "--format=flac16", "--rttm"]
    assert xdc("separate", path, *flags) == xdc("explain", path, "--duration=2", *flags) == 0
    assert sounding(write_video(tmp_path / "b.m4a", [0], layout="7.1")) == "1111"
