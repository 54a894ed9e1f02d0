"""`--model=paper`: the paper's own models, which come with the package."""

import shutil

import numpy as np
import pytest
import soundfile

import xdc_tf
from tests.support import two_voices, weights_in, write, xdc
from xdc_tf.evaluation.metrics import best_si_sdr
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.networks import shipped


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.wav", two_voices().sum(0))


@pytest.mark.parametrize(
    ("name", "parameters", "templates"),
    [("paper_2spk", 1_201_787, 40), ("paper_4spk", 1_203_915, 60)],
)
def test_it_has_the_papers_size_and_learned_templates(name, parameters, templates):
    separator = xdc_tf.load(name)
    assert sum(np.prod(own.shape) for own in separator.model.trainable_weights) == parameters
    assert separator.explain(two_voices().sum(0), 8000).templates.shape == (templates, 128, 15)


@pytest.mark.parametrize(
    ("name", "voices", "least"),
    [("paper_2spk", "bdl_clb", 9.5), ("paper_4spk", "bdl_clb", 9), ("paper_4spk", "bdl_rms", 4)],
)
def test_it_separates_the_voices_that_it_knows(speech, name, voices, least):
    separator, scores = xdc_tf.load(name), []
    for mixture in read_mixture_list(speech / f"test_{voices}.csv")[:8]:
        mixed, sources = load_mixture(mixture, 8000)
        scores.append(best_si_sdr(separator.separate(mixed, 8000), sources).mean())
    assert np.mean(scores) > least


def test_its_result_needs_no_other_flag():
    assert xdc("separate", "a.wav", "--model=paper", "--json", "--output_dir=first") == 0
    assert xdc_tf.Result.load("first/a.json").separator.name == "paper_4spk"
    assert xdc("separate", "a.wav", "--result=first/a.json", "--output_dir=again") == 0
    first, again = (soundfile.read(f"{own}/a_s1.wav")[0] for own in ("first", "again"))
    np.testing.assert_allclose(again, first, atol=1e-6)


def test_a_users_own_model_of_that_name_comes_first(model_dir, tmp_path):
    def templates():
        return len(xdc_tf.load("paper").explain(two_voices().sum(0), 8000).templates)

    (tmp_path / "paper").mkdir()
    assert templates() == 60
    shutil.copytree(model_dir, "paper", dirs_exist_ok=True)
    assert templates() == 6


@pytest.mark.slow
def test_it_exports_and_converts_without_touching_the_package(tmp_path):
    import tensorflow as tf

    def times():
        return {path: path.stat().st_mtime_ns for path in shipped.folder_of("paper").iterdir()}

    before, sound = times(), two_voices().sum(0)
    assert xdc("convert", "--model=paper") == 0
    assert ((tmp_path / "model.tflite").exists(), times()) == (True, before)
    assert xdc("export", "--model=paper", "--export_dir=served") == 0
    served = tf.saved_model.load("served/1")
    (tracks,) = served.signatures["serving_default"](tf.constant(sound[None])).values()
    np.testing.assert_allclose(tracks[0], xdc_tf.load("paper").separate(sound, 8000), atol=1e-4)


@pytest.mark.slow
def test_fine_tuning_starts_from_its_weights(records):
    flags = ["--init_from=paper", f"--records_dir={records}", "--model_dir=mine", "--epochs=1"]
    assert xdc("train", *flags, "--steps_per_epoch=2", "--learning_rate=1e-4") == 0
    start, tuned = (
        weights_in(own)["template_layer/kernel"] for own in (shipped.folder_of("paper"), "mine")
    )
    assert 0 < np.abs(tuned - start).max() < 0.01


@pytest.mark.parametrize("name", shipped.SEPARATORS)
def test_the_last_frames_have_activations_like_any_others(name, sentences):
    cut_in_a_word = sentences[0][0][:16000] + sentences[1][1][:16000]
    activations = xdc_tf.load(name).explain(cut_in_a_word, 8000, num_speakers=2).activations
    assert activations[..., -15:].max() < 2 * activations[..., :-15].max()


@pytest.mark.parametrize("name", shipped.SEPARATORS)
def test_a_recording_that_ends_in_a_word_has_finite_tracks(speech, name):
    path = speech / "arctic/cmu_us_bdl_arctic/wav/arctic_a0076.opus"
    assert xdc("separate", path, f"--model={name}") == 0
    tracks = [soundfile.read(f"{path.stem}_s{number}.wav")[0] for number in (1, 2)]
    np.testing.assert_allclose(sum(tracks), soundfile.read(path)[0], atol=1e-5)
