"""A model that gives NaN or infinity stops its recording, and nothing is written."""

import os

import numpy as np
import pytest

from tests.support import error_line, tiny_model, two_voices, write, xdc
from xdc_tf import XdcError
from xdc_tf.networks import light
from xdc_tf.separation import Separator

MIXTURE = two_voices(1, 16000).sum(0)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("weight", "value"), [(0, np.nan), (-1, np.nan), (-1, 1e38)])
def test_damaged_weights(weight, value):
    model = tiny_model()
    model.weights[weight].assign(np.full(model.weights[weight].shape, value))
    separator = Separator(model)
    for work in (separator.separate, separator.explain):
        with pytest.raises(XdcError, match="gave NaN or infinity"):
            work(MIXTURE, 16000)
    with pytest.raises(XdcError, match="gave NaN or infinity"):
        separator.stream(16000).push(np.tile(MIXTURE, 2))


@pytest.mark.parametrize(
    ("kind", "is_its_result"),
    [
        ("HarmonicXDC", lambda results: results[0].shape[1:] == (2, 992)),
        ("VoiceEncoder", lambda results: results[-1].ndim == 1),
        ("Refiner", lambda results: len(results) == 1 and results[0].ndim == 2),
        ("UpperBandSharer", lambda results: len(results) == 1 and results[0].ndim == 3),
    ],
)
def test_each_network_that_ships(kind, is_its_result, tmp_path, monkeypatch, capsys):
    def failing(*arguments, run=light.run):
        if is_its_result(results := run(*arguments)):
            results[0][-1] = np.inf
        return results

    monkeypatch.setattr(light, "run", failing)
    path = write(tmp_path / "a.wav", MIXTURE, 16000)
    assert xdc("separate", path, "--refine", "--json", f"--output_dir={tmp_path}/out") == 1
    assert f"a.wav: The model ({kind}) gave NaN or infinity" in error_line(capsys)
    assert not os.listdir(tmp_path / "out")
