import numpy as np
import pytest

from tests.support import error_line, in_turns, two_voices, write, xdc
from xdc_tf.audio.resampling import resample
from xdc_tf.evaluation.metrics import si_sdr
from xdc_tf.stages import refinement


@pytest.mark.parametrize("samples", [1, 300, 5000])
def test_any_length_keeps_its_sum(samples, bundled):
    mixture = two_voices(rate=11025).sum(0)[:samples]
    np.testing.assert_allclose(
        bundled.separate(mixture, 11025, refine=True).sum(0), mixture, atol=1e-5
    )


def test_a_correction_reaches_only_the_people_who_speak(bundled, meeting):
    sources = np.array([resample(own[: 22 * 8000], 8000, 16000) for own in meeting[0]])
    sources[1] = np.roll(sources[1], -16000)  # So that they interrupt.
    plain, refined = (
        bundled.separate(sources.sum(0), 16000, num_speakers=4, refine=own) for own in (False, True)
    )
    np.testing.assert_allclose(refined.sum(0), sources.sum(0), atol=1e-5)
    assert si_sdr(refined[:3], sources).min() > 10
    assert np.abs(refined - plain)[:3].max() > 1e-4 > np.abs(refined - plain)[3].max()


def test_it_works_only_where_two_people_sound_and_fades_in(bundled, sentences, monkeypatch):
    sources, (first, second) = in_turns([(0, sentences[0][0]), (1, sentences[1][1])], 2, -0.8)
    mixture, refined_samples, moved = sources.sum(0), [], refinement.Refinement._moved

    def counting(self, waveforms):
        refined_samples.append(waveforms.shape[1])
        return moved(self, waveforms)

    monkeypatch.setattr(refinement.Refinement, "_moved", counting)
    change = (bundled.separate(mixture, 8000, refine=True) - bundled.separate(mixture, 8000))[0]
    overlap = slice(round(8000 * second.start), round(8000 * first.end))
    assert np.abs(change[overlap]).max() > 1e-3
    assert sum(refined_samples) < 0.6 * len(mixture)
    start = np.flatnonzero(change)[0]
    assert start > 0
    assert np.abs(change[start : start + 40]).max() < 0.02 * np.abs(change).max()


def test_it_does_not_go_with_an_edit_of_the_explanation(tmp_path, capsys):
    path = write(tmp_path / "a.wav", two_voices().sum(0))
    assert xdc("separate", path, "--refine", "--edit=swap", f"--output_dir={tmp_path}") == 1
    assert "outside" in error_line(capsys)
