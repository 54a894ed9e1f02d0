"""A researcher's own Keras model, from a script and from a flagfile."""

import json
import pickle
import sys
from pathlib import Path

import keras
import numpy as np
import pytest
import soundfile
import tensorflow as tf

import xdc_tf
from tests.models.own_models import Recurrent
from tests.support import ROOT, error_line, python, two_voices, write, xdc
from xdc_tf import InputError, Separator
from xdc_tf.audio.spectra import inverse_stft, stft
from xdc_tf.layers import NonNegConv1D, SqrtWienerNorm

MIXTURE = two_voices().sum(0)


def functional(frames=None):
    magnitude, templates = keras.Input((frames, 128)), NonNegConv1D(128, 3)
    levels = keras.ops.log(magnitude + 1e-3) * 0.5
    activations = keras.layers.Conv1D(8, 3, padding="same", activation="softplus")(levels)
    voices = [templates(activations[..., :4]), templates(activations[..., 4:])]
    return keras.Model(magnitude, SqrtWienerNorm()(keras.ops.stack(voices, -1)))


def sequential(*shape, first=()):
    dense = keras.layers.Dense(int(np.prod(shape)), "sigmoid")
    return keras.Sequential([*first, dense, keras.layers.Reshape((-1, *shape))])


def tracks_of(separator):
    return separator.separate(MIXTURE, 8000, num_speakers=2)


def test_the_masks_are_its_output_squared(separator):
    model = keras.Sequential([keras.layers.Dense(256), keras.layers.Reshape((-1, 128, 2))])
    model.build((None, None, 128))
    roots = np.stack([np.linspace(0, 1, 128), np.sqrt(1 - np.linspace(0, 1, 128) ** 2)], 1)
    model.set_weights([np.zeros((128, 256)), roots.ravel()])
    own = Separator(separator.model)
    own.model = model
    masked = stft(MIXTURE, own.stft) * np.square(roots.T)[:, None]
    tracks = np.array(sorted(tracks_of(own), key=np.std))
    np.testing.assert_allclose(tracks, inverse_stft(masked, 8000, own.stft), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("make", [functional, lambda: sequential(128, 2), Recurrent])
def test_it_is_saved_loaded_pickled_and_exported(make, batch, tmp_path):
    model = make()
    model.compile("adam", xdc_tf.losses.AffinityLoss())
    model.fit(*xdc_tf.data.inputs_and_labels(batch), verbose=0)
    separator = Separator(model)
    tracks = tracks_of(separator)
    separator.save(tmp_path / "model")
    for other in (xdc_tf.load(tmp_path / "model"), pickle.loads(pickle.dumps(separator))):
        np.testing.assert_allclose(tracks_of(other), tracks, atol=1e-6)
    served = tf.saved_model.load(xdc_tf.export.export(separator, tmp_path / "served"))
    sources = served.signatures["serving_default"](waveform=MIXTURE[None])["sources"]
    np.testing.assert_allclose(sources[0], tracks, atol=1e-4)


@pytest.mark.parametrize(
    ("make", "found"),
    [
        (lambda: sequential(128), r"gives \(1, 32, 128\)"),
        (lambda: sequential(2, 128), r"gives \(1, 32, 2, 128\)"),
        (lambda: sequential(128, 20), r"gives \(1, 32, 128, 20\)"),
        (lambda: functional(frames=32), r"fails on an input of \(1, 37, 128\)"),
        (lambda: sequential(128, 2, first=[keras.layers.MaxPool1D()]), r"gives \(1, 16, 128, 2\)"),
        (lambda: "runs/mine", "Received: 'runs/mine'"),
    ],
)
def test_another_shape_is_refused_with_the_wanted_one(make, found):
    with pytest.raises(InputError, match=rf"to V \[batch, frames, 128, speakers\].*{found}"):
        Separator(make())


def test_a_subclass_is_saved_only_with_the_arguments_that_it_has(tmp_path):
    class Described(Recurrent):
        def get_config(self):
            return super().get_config() | {"units": self.memory.units}

    with pytest.raises(InputError, match="Recurrent needs a get_config"):
        xdc_tf.models.save_model(Recurrent(units=3), tmp_path)
    assert not list(tmp_path.iterdir())
    xdc_tf.models.save_model(Described(units=3), tmp_path)
    assert xdc_tf.models.load_model(tmp_path).model.network.memory.units == 3


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("xcd", "give one of xdc, "),
        ("no_such_module.Model", "No module named 'no_such_module'"),
        ("os.getcwd", "os has no keras.Model class getcwd"),
    ],
)
def test_an_architecture_that_is_no_model_is_named(name, message, capsys):
    assert xdc("export", f"--architecture={name}", "--export_dir=unused") == 1
    assert message in error_line(capsys)


def test_a_folder_imports_nothing_that_it_names(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "unnamed.py").write_text("class Model: pass")
    Separator(Recurrent()).save(tmp_path / "model")
    content = json.loads((path := tmp_path / "model/model.json").read_text())
    for network in (
        {"class_name": "Model", "registered_name": "unnamed>Model"},
        {"class_name": "function", "registered_name": "xdc_tf>XDC", "config": "Model"},
    ):
        content["model"]["config"]["network"] |= {"module": "unnamed", **network}
        path.write_text(json.dumps(content))
        with pytest.raises(InputError, match=r"--architecture=MODULE\.CLASS"):
            xdc_tf.load(tmp_path / "model")
    assert "unnamed" not in sys.modules


@pytest.mark.slow
def test_a_flagfile_names_a_class_in_the_working_folder(records, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    source = (ROOT / "tests/models/own_models.py").read_text()
    Path("mine.py").write_text(source.replace("Recurrent", "Mine"))
    Path("mine.cfg").write_text("--architecture=mine.Mine\n--units=4\n--steps_per_epoch=2")
    training = ["train", "--flagfile=mine.cfg", f"--records_dir={records}", "--model_dir=run"]
    # As the installed `xdc`, which has no working folder on its path.
    assert python("-P", "-m", "xdc_tf.main", *training, "--epochs=1").returncode == 0

    scoring = ["evaluate", "--model=run", f"--mixtures={records}/test.csv", "--noperceptual"]
    assert xdc(*scoring) == 1
    assert "not Mine. Name a model class" in error_line(capsys)
    assert xdc(*scoring, "--flagfile=mine.cfg") == 0
    assert xdc(*training, "--epochs=1") == 0
    assert "Resuming at step 2" in capsys.readouterr().out

    for name in "ab":
        write(f"calls/{name}.wav", MIXTURE)
    batch = ["calls", "--workers=2", "--num_speakers=2", "--architecture=mine.Mine"]
    assert xdc("separate", "--model=run", *batch) == 0
    tracks = [soundfile.read(f"b_s{number}.wav")[0] for number in (1, 2)]
    np.testing.assert_allclose(sum(tracks), MIXTURE, atol=1e-4)
