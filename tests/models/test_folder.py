import json
import shutil

import keras
import numpy as np
import pytest

import xdc_tf
from tests.support import python, tiny_model
from xdc_tf import InputError, models


@pytest.fixture
def folder(model_dir, tmp_path):
    return shutil.copytree(model_dir, tmp_path / "model")


def change(folder, edit):
    content = json.loads((folder / "model.json").read_text())
    edit(content)
    (folder / "model.json").write_text(json.dumps(content))


@pytest.mark.parametrize("pattern", ["model.json", "weights-*"])
def test_a_truncated_or_missing_file_is_named(folder, pattern):
    (path,) = folder.glob(pattern)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=f"{path.name}.*(is truncated|cut short)"):
        xdc_tf.load(folder)
    path.unlink()
    with pytest.raises(InputError, match=path.name):
        xdc_tf.load(folder)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda c: c.update(format_version=99), "version 99.*Upgrade"),
        (lambda c: c.pop("stft"), "damaged"),
        (lambda c: c["model"]["config"].update(channels=9), "damaged.*shape"),
        (lambda c: c["model"].update({"class": "os.system"}), "unknown kind"),
        (lambda c: c["weights"].update(file="../elsewhere.npz"), "damaged"),
    ],
)
def test_a_folder_that_does_not_add_up_is_refused(folder, edit, message):
    change(folder, edit)
    with pytest.raises(InputError, match=message):
        xdc_tf.load(folder)


def test_code_in_a_folder_is_never_run(folder, tmp_path):
    marker = str(tmp_path / "ran")
    layer = keras.layers.Lambda(lambda x, path=marker: open(path, "w") and x)  # noqa: SIM115
    function = {"module": "os", "class_name": "function", "config": "mkdir"}
    for encoder in (keras.saving.serialize_keras_object(layer), function):
        change(folder, lambda content, e=encoder: content["model"]["config"].update(encoder=e))
        with pytest.raises(InputError, match="only Keras' own layers"):
            xdc_tf.load(folder)
    assert not (tmp_path / "ran").exists()


def test_saving_again_replaces_the_weights(folder):
    model = tiny_model(channels=5)
    models.save_model(model, folder)
    assert len(list(folder.iterdir())) == 2
    np.testing.assert_array_equal(xdc_tf.load(folder).model.templates, model.templates)


@pytest.mark.slow
def test_a_plain_import_is_light_and_lets_keras_load_our_models(tmp_path):
    tiny_model().save(tmp_path / "m.keras")
    script = f"""
import sys, xdc_tf
assert "tensorflow" not in sys.modules
import keras
assert type(keras.saving.load_model("{tmp_path}/m.keras")) is xdc_tf.models.XDC
"""
    result = python("-c", script)
    assert result.returncode == 0, result.stderr
