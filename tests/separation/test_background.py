"""The background output, on an untrained model that is made to claim the upper band."""

import numpy as np
import pytest

from tests.support import tiny_model, two_voices, write, xdc
from xdc_tf import InputError, Separator, explain
from xdc_tf.audio.settings import StftSettings
from xdc_tf.evaluation.metrics import si_sdr

WHISTLE = (0.05 * np.sin(np.arange(24000) * 2.9)).astype(np.float32)
MIXTURE = two_voices(3).sum(0) + WHISTLE


@pytest.fixture(scope="module")
def model():
    model = tiny_model("harmonic_xdc", 257, background=True)
    bias = model.encoder.background.leave.bias
    bias.assign(np.where((np.arange(384) >= 116) & (np.arange(384) < 128), 12.0, 0))
    return model


@pytest.fixture(scope="module")
def noisy(model):
    return Separator(model, StftSettings(8000, 512, 192), chunk_seconds=2)


@pytest.mark.parametrize(("count", "rows"), [(None, 2), (3, 3)])
def test_it_is_the_last_row_and_all_rows_add_up(noisy, count, rows):
    without = noisy.separate(MIXTURE, 8000, num_speakers=count)
    apart = noisy.separate(MIXTURE, 8000, num_speakers=count, background=True)
    assert (len(without), len(apart)) == (rows, rows + 1)
    for tracks in (without, apart):
        np.testing.assert_allclose(tracks.sum(0), MIXTURE, atol=1e-5)
    assert si_sdr(apart[-1], WHISTLE) > 15


def test_it_is_explained_and_edited_like_a_voice(noisy):
    e = noisy.explain(MIXTURE, 8000, background=True)
    assert (e.names[-1], e.activations.shape[:2]) == ("background", (3, 992 + 128))
    np.testing.assert_allclose(
        e.render(), noisy.separate(MIXTURE, 8000, background=True), atol=2e-4
    )
    assert explain.attribute(e, 1.0, 3692)[2, 992:].sum() > 0.9
    moved = explain.move(e, to=0, speaker=2).render()
    assert np.abs(moved[2]).max() < 1e-4 < 0.9 < moved[0] @ WHISTLE / (WHISTLE @ WHISTLE)


def test_a_span_can_be_given_to_it(noisy):
    result = noisy.identify((MIXTURE, 8000), background=True)
    result = result.give("s1", "background", 1, 2).give("s2", "background", 1, 2)
    tracks = noisy.render((MIXTURE, 8000), result)
    np.testing.assert_allclose(tracks[2, 10000:14000], MIXTURE[10000:14000], atol=1e-3)


@pytest.mark.slow
def test_the_command_writes_it_apart_and_does_not_take_it_for_a_recording(noisy, tmp_path):
    noisy.save(tmp_path / "model")
    write(tmp_path / "in/a.wav", MIXTURE[:4000])
    flags = [
        f"--model={tmp_path}/model",
        f"--output_dir={tmp_path}/in",
        "--background",
        "--overwrite",
    ]
    for _ in range(2):
        assert xdc("separate", tmp_path / "in", *flags) == 0
    names = sorted(path.name for path in tmp_path.glob("in/*.wav"))
    assert names == ["a.wav", "a_background.wav", "a_s1.wav", "a_s2.wav"]


def test_a_model_without_one_says_so(model_dir):
    with pytest.raises(InputError, match="no background output"):
        Separator.load(model_dir).separate(MIXTURE, 8000, background=True)
