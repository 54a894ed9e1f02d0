"""Each model that ships gives the same under LiteRT as under Keras, also on extreme sound."""

import functools
import shutil

import numpy as np
import pytest

from tests.support import ROOT
from tests.sweep.cases import CHOICES
from tests.sweep.checks import no_numpy_warnings
from tests.sweep.talks import RATE, talk_of
from xdc_tf import Separator

pytestmark = [pytest.mark.slow, no_numpy_warnings]

PRETRAINED = ROOT / "xdc_tf/pretrained"
SEPARATORS = [name or "bundled" for name in CHOICES["--model"]]
EXACT, ROUNDED = 1e-3, 0.1  # Relative errors, with float32 weights and with eight bits.


def cut_at_its_peak(sound):
    return sound[: 2 * RATE + np.abs(sound[2 * RATE :]).argmax() + 1]


EXTREMES = {
    "loud": lambda sound: np.clip(100 * sound, -1, 1),
    "faint": lambda sound: 1e-5 * sound,
    "cut": cut_at_its_peak,
    "cut_to_silence": lambda sound: np.pad(cut_at_its_peak(sound), RATE // 4),
}


@pytest.fixture(params=EXTREMES)
def sound(request):
    """Two people who talk at once."""
    voices = talk_of(2, 8).voices
    return EXTREMES[request.param](voices[0, : 4 * RATE] + voices[1, 7 * RATE // 2 :][: 4 * RATE])


@pytest.fixture(scope="module")
def under_keras(tmp_path_factory):
    """Loads with a copy of one model that has no graph, so that Keras has to run it."""

    @functools.cache
    def load(argument, name, **options):
        folder, copy = PRETRAINED / name.removeprefix("bundled"), tmp_path_factory.mktemp(name)
        assert list(folder.glob("graph-*.zip")), "LiteRT would not run the original either."
        for path in [*folder.glob("*.json"), *folder.glob("weights-*.npz")]:
            shutil.copy(path, copy)
        return Separator.load(**{argument: copy}, **options)

    return load


def under_litert(name, **options):
    return Separator.load(None if name == "bundled" else name, **options)


def assert_agree(light, keras, tolerance):
    assert np.isfinite(light).all()
    assert np.isfinite(keras).all()
    light, keras = np.float64(light), np.float64(keras)
    assert np.linalg.norm(light - keras) < tolerance * np.linalg.norm(keras)


@pytest.mark.parametrize("name", SEPARATORS)
def test_a_separator(name, sound, under_keras):
    light, keras = (
        separator.explain(sound, RATE, background=name == "bundled")
        for separator in (under_litert(name), under_keras("model_dir", name))
    )
    assert_agree(light.activations, keras.activations, EXACT)
    assert_agree(light.render(), keras.render(), EXACT)


@pytest.mark.parametrize("name", SEPARATORS)
def test_a_separator_on_several_chunks_for_which_it_may_be_rounded(name, sound, under_keras):
    light, keras = (
        separator.explain(sound, RATE).activations.sum(0)  # Whoever they are given to.
        for separator in (
            under_litert(name, chunk_seconds=2),
            under_keras("model_dir", name, chunk_seconds=2),
        )
    )
    assert_agree(light, keras, ROUNDED)


def test_the_voice_model(sound, bundled, under_keras):
    light, keras = (
        separator.voice(sound, RATE).vector
        for separator in (bundled, under_keras("voice_model", "voice"))
    )
    assert_agree(light, keras, ROUNDED)


def test_the_refiner(sound, bundled, under_keras):
    unrefined = bundled.separate(sound, RATE)
    light, keras = (
        separator.separate(sound, RATE, refine=True) - unrefined
        for separator in (bundled, under_keras("refiner", "refiner"))
    )
    assert_agree(light, keras, EXACT)


def test_the_upper_bands_network(sound, bundled, under_keras):
    by_rule = Separator.load(upper_band="rule").separate(sound, RATE)
    light, keras = (
        separator.separate(sound, RATE) - by_rule
        for separator in (bundled, under_keras("upper_band", "upper_band"))
    )
    assert_agree(light, keras, EXACT)
