import pickle
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import xdc_tf
from tests.support import error_line, python, tiny_model, two_voices, write, xdc
from xdc_tf import InputError
from xdc_tf.audio.levels import scale_for_model
from xdc_tf.audio.spectra import stft
from xdc_tf.evaluation.metrics import best_si_sdr
from xdc_tf.models import save_model
from xdc_tf.networks import light, sources
from xdc_tf.networks.keras_network import KerasNetwork
from xdc_tf.networks.model_files import BUNDLED, BUNDLED_VOICE
from xdc_tf.separation import Separator
from xdc_tf.system import cores

MIXTURE = two_voices(2).sum(0)
POOLS = """
import multiprocessing, sys
import numpy as np
import xdc_tf

def work(separator):
    try:
        return separator.separate(np.sin(np.arange(9000) ** 1.3), 8000)
    except xdc_tf.XdcError as error:
        return str(error)

if __name__ == "__main__":
    light = xdc_tf.load()
    expected = work(light)
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            assert np.array_equal(pool.apply_async(work, [light]).get(60), expected)
    heavy = xdc_tf.load(sys.argv[1])
    work(heavy), light.model
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(work, [light]).get(60), expected)
        assert "spawn" in pool.apply_async(work, [heavy]).get(60)
"""


@pytest.mark.parametrize("folder", [BUNDLED, BUNDLED_VOICE])
def test_the_graphs_that_ship_equal_their_keras_models(folder, sentences):
    source = sources.open_folder(folder)
    model, keras_network = source.runnable(), KerasNetwork(source.keras_model())
    assert isinstance(model.network, light.LightNetwork)
    for samples in (1, 20000):
        mixture = sentences[0][0][999:][:samples] + sentences[1][1][999:][:samples]
        magnitude, _, _ = scale_for_model(np.abs(stft(mixture, model.stft)), model.stft)
        for exact, tolerance in ((True, 1e-4), (False, 0.1)):
            for own, true in zip(
                model.network(magnitude, exact), keras_network(magnitude), strict=True
            ):
                assert np.linalg.norm(own - true) < tolerance * np.linalg.norm(true)
    if model.outputs:
        np.testing.assert_array_equal(model.templates, source.keras_model().templates)
        # NumPy's logarithms differ in their last bit from one processor to another.
        np.testing.assert_allclose(
            model.template_pitches, source.keras_model().template_pitches, rtol=1e-12
        )


@pytest.mark.parametrize("folder", [BUNDLED, BUNDLED_VOICE])
def test_the_weights_stand_once(folder):
    (graphs,), (weights,) = folder.glob("graph-*.zip"), folder.glob("weights-*.npz")
    with zipfile.ZipFile(graphs) as archive, np.load(weights) as arrays:
        content = archive.read("float32.tflite")
        kernels = [arrays[name] for name in arrays if name.endswith("kernel")]
        left = sum(k.size for k in kernels if k.T.tobytes()[:64] in content and k.ndim == 2)
    assert left < 0.01 * sum(kernel.size for kernel in kernels)


def test_the_bundled_model_never_imports_tensorflow(tmp_path, sentences):
    write(tmp_path / "a.wav", sentences[0][0])
    write(tmp_path / "b.wav", sentences[1][1])
    (tmp_path / "list.csv").write_text("source_1,source_2\na.wav,b.wav\n")
    script = """
import sys, xdc_tf
from xdc_tf.main import main
xdc_tf.separation.files.write_outputs(xdc_tf.load(), "b.wav", "python/b")
assert not main(["separate", "a.wav", "--rttm", "--num_speakers=auto", "--voice=B=a.wav"])
assert not main(["explain", "a.wav", "--figures"])
assert not main(["evaluate", "--mixtures=list.csv"])
assert not {"tensorflow", "keras"} & set(sys.modules)
"""
    result = python("-c", script, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "INFO" not in result.stderr
    assert len(list(tmp_path.glob("python/b_s[12].wav"))) == 2


@pytest.mark.slow
def test_keras_serves_where_litert_is_missing(bundled, tmp_path, monkeypatch, sentences):
    mixture = np.concatenate([sentences[0][0], sentences[1][0]])
    monkeypatch.setattr(light, "is_installed", lambda: False)
    folder = shutil.copytree(BUNDLED, tmp_path / "model")
    own = Separator.load(folder, voice_model=folder / "voice")
    assert isinstance(own.models.separator.runnable().network, KerasNetwork)
    tracks = [separator.separate(mixture, 8000, num_speakers=2) for separator in (own, bundled)]
    assert best_si_sdr(*tracks).min() > 30


def test_a_users_model_gets_the_fast_path_and_a_file_for_apps(model_dir, tmp_path, capsys):
    folder = shutil.copytree(model_dir, tmp_path / "model")
    before = xdc_tf.load(folder)
    assert xdc("convert", f"--model={folder}", f"--output_dir={tmp_path}") == 0
    after = xdc_tf.load(folder)
    assert isinstance(after.models.separator.runnable().network, light.LightNetwork)
    np.testing.assert_allclose(
        after.separate(MIXTURE, 8000), before.separate(MIXTURE, 8000), atol=1e-4
    )
    e = before.explain(MIXTURE, 8000)
    activations, masks = light.run(
        light.start((tmp_path / "model.tflite").read_bytes()), e.spectrogram.T
    )
    np.testing.assert_allclose(activations.transpose(1, 2, 0), e.activations, atol=1e-5)
    np.testing.assert_allclose(masks.transpose(1, 2, 0), e.masks, atol=1e-4)

    (graph,) = folder.glob("graph-*")
    graph.write_bytes(graph.read_bytes()[:999])
    with pytest.raises(InputError, match=f"{graph.name}: is truncated"):
        xdc_tf.load(folder)
    save_model(tiny_model(channels=5), folder)
    assert not graph.exists()
    save_model(tiny_model("danet"), folder)
    assert xdc("convert", f"--model={folder}", f"--output_dir={tmp_path}", "--overwrite") == 1
    assert "DANet" in error_line(capsys)


@pytest.mark.slow
def test_changes_to_the_keras_model_reach_the_separation_and_its_pickles(bundled):
    own, before = xdc_tf.load(), bundled.separate(MIXTURE, 8000)
    weights = own.model.get_weights()
    np.testing.assert_array_equal(own.separate(MIXTURE, 8000), before)
    assert len(pickle.dumps(own)) < 5000
    own.model.set_weights([0.9 * weight for weight in weights])
    after = own.separate(MIXTURE, 8000)
    assert np.abs(after - before).max() > 1e-3
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(own)).separate(MIXTURE, 8000), after, atol=1e-6
    )
    np.testing.assert_array_equal(bundled.separate(MIXTURE, 8000), before)


def test_threads_do_not_change_the_result(meeting):
    clips = [meeting[0].sum(0)[: seconds * 8000] for seconds in (2, 19, 5, 19)]
    expected = [xdc_tf.load(threads=1).separate(clip, 8000) for clip in clips]
    shared = xdc_tf.load(threads=3)
    with ThreadPoolExecutor(4) as pool:
        for own, true in zip(pool.map(shared.separate, clips, [8000] * 4), expected, strict=True):
            np.testing.assert_allclose(own, true, atol=1e-6)
    with pytest.raises(InputError, match="threads"):
        xdc_tf.load(threads=0)


@pytest.mark.slow
def test_pools_work_or_say_why_not(model_dir, tmp_path):
    (tmp_path / "pools.py").write_text(POOLS)
    result = python(tmp_path / "pools.py", model_dir)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        (
            "2:cpu,cpuacct:/x",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            1,
        ),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(own, files, expected, tmp_path, monkeypatch):
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(cores, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert cores.usable_cores() == expected
