"""Keras may be set up for a user's other programs."""

import json

import keras
import numpy as np
import pytest

from tests.support import TINY, environment, python, tiny_model, two_voices, write
from xdc_tf import InputError
from xdc_tf.models import XDC, load_model


@pytest.mark.slow
def test_the_commands_choose_tensorflow_and_the_library_names_the_cause(model_dir, tmp_path):
    write(tmp_path / "a.wav", two_voices().sum(0))
    (tmp_path / "keras.json").write_text(json.dumps({"backend": "jax"}))
    script = f"""
import xdc_tf, xdc_tf.main
xdc_tf.load()
for use in (lambda: xdc_tf.load("{model_dir}"), lambda: __import__("xdc_tf.models")):
    try:
        use()
    except xdc_tf.XdcError as error:
        print(error)
raise SystemExit(xdc_tf.main.main(["separate", "a.wav", "--model={model_dir}"]))
"""
    env = environment(KERAS_BACKEND="torch", KERAS_HOME=str(tmp_path))
    result = python("-c", script, cwd=tmp_path, env=env)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("Keras is set to the torch backend") == 2


@pytest.mark.parametrize("name", TINY)
def test_channels_first_changes_no_model(name):
    magnitude = np.random.default_rng(0).random((1, 9, 33), np.float32)
    expected = tiny_model(name, 33).analyse(magnitude)
    keras.config.set_image_data_format("channels_first")
    try:
        np.testing.assert_allclose(tiny_model(name, 33).analyse(magnitude), expected, atol=1e-6)
    finally:
        keras.config.set_image_data_format("channels_last")


def test_a_model_that_keras_cannot_build_is_not_called_damaged(model_dir, monkeypatch):
    monkeypatch.setattr(XDC, "build_layers", lambda self: None)
    with pytest.raises(InputError, match="cannot build") as error:
        load_model(model_dir)
    assert "is damaged" not in str(error.value)
