import numpy as np
import pytest

from tests.support import error_line, two_voices, write, xdc
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.metrics import si_sdr


@pytest.mark.parametrize("samples", [1, 300, 5000])
def test_any_length_keeps_its_sum(samples, bundled):
    mixture = two_voices(rate=11025).sum(0)[:samples]
    np.testing.assert_allclose(
        bundled.separate(mixture, 11025, refine=True).sum(0), mixture, atol=1e-5
    )


def test_a_correction_reaches_only_the_people_who_speak(bundled, meeting):
    sources = np.array([resample(own[: 22 * 8000], 8000, 16000) for own in meeting[0]])
    plain, refined = (
        bundled.separate(sources.sum(0), 16000, num_speakers=4, refine=own) for own in (False, True)
    )
    np.testing.assert_allclose(refined.sum(0), sources.sum(0), atol=1e-5)
    assert si_sdr(refined[:3], sources).min() > 15
    assert np.abs(refined - plain)[:3].max() > 1e-4 > np.abs(refined - plain)[3].max()


def test_it_does_not_go_with_an_edit_of_the_explanation(tmp_path, capsys):
    path = write(tmp_path / "a.wav", two_voices().sum(0))
    assert xdc("separate", path, "--refine", "--edit=swap", f"--output_dir={tmp_path}") == 1
    assert "outside" in error_line(capsys)
