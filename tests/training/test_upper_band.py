"""Training the network that shares out the band above 4 kHz."""

import re

import numpy as np
import pytest

from data_prep.main import main as prepare
from tests.support import error_line, two_voices, xdc
from xdc_tf.audio import bands
from xdc_tf.data import Records
from xdc_tf.data.upper_band import UpperBandDataSettings, noises
from xdc_tf.export import convert
from xdc_tf.separation import Separator
from xdc_tf.training.upper_band import UpperBandTask


@pytest.fixture(scope="module")
def wide_records(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wide")
    flags = ["--flagfile=configs/data/upper_band.cfg", "--frames=24", f"--corpus_dir={corpus}"]
    assert prepare([*flags, f"--records_dir={folder}"]) == 0
    return folder


def test_made_up_noises_reach_the_upper_band():
    made = [noises.background([], 16000, 16000, np.random.default_rng(n)) for n in range(40)]
    np.testing.assert_allclose(np.mean(np.square(made), 1), 1, rtol=1e-3)
    powers = np.square(np.abs(np.fft.rfft(made)))
    assert np.median(powers[:, 4000:].sum(1) / powers.sum(1)) > 0.3


def test_a_resumed_run_and_each_worker_go_on_with_the_same_examples(wide_records):
    task = UpperBandTask(Records(wide_records), UpperBandDataSettings(4, 16, scenes=5))
    _, second = task.batches(0, 0, 1, 0, 4).take(2).as_numpy_iterator()
    (resumed,) = task.batches(0, 1, 2, 1, 2).take(1).as_numpy_iterator()
    np.testing.assert_array_equal(resumed["rows"], second["rows"][1::2])
    assert second["rows"].shape == (4, 16, 3, bands.INPUT_WIDTH)
    assert np.isfinite(second["powers"]).all()


@pytest.mark.slow
def test_the_flagfile_trains_a_network_that_a_separator_can_use(wide_records, tmp_path, capsys):
    flags = ["--flagfile=configs/upper_band.cfg", f"--records_dir={wide_records}", "--frames=16"]
    flags += [f"--model_dir={tmp_path}", "--width=8", "--num_blocks=2", "--batch_size=4"]
    flags += ["--epochs=3", "--steps_per_epoch=25", "--warmup_steps=0", "--average_steps=0"]
    assert xdc("train", *flags, "--optimizer=adam", "--learning_rate=1e-2") == 0
    first, _, last = map(float, re.findall(r"min\): loss (\S+),", capsys.readouterr().out))
    assert last < first
    mixture = two_voices(rate=16000).sum(0)
    under_keras = Separator.load(upper_band=tmp_path).separate(mixture, 16000)
    convert(tmp_path)
    converted = Separator.load(upper_band=tmp_path).separate(mixture, 16000)
    np.testing.assert_allclose(converted, under_keras, atol=1e-5)
    assert np.abs(converted - Separator.load().separate(mixture, 16000)).max() > 1e-4


def test_narrow_records_are_refused(records, tmp_path, capsys):
    flags = ["--flagfile=configs/upper_band.cfg", f"--records_dir={records}"]
    assert xdc("train", *flags, f"--model_dir={tmp_path}") == 1
    assert "configs/data/upper_band.cfg" in error_line(capsys)
