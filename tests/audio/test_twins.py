"""What both NumPy and TensorFlow compute must be the same in both."""

import numpy as np
import pytest

from tests.support import tiny_model
from xdc_tf.audio import levels, spectra
from xdc_tf.audio.settings import StftSettings
from xdc_tf.ops import levels as tf_levels
from xdc_tf.ops import stft as tf_stft
from xdc_tf.stages.decoder import TemplateDecoder, wiener_masks


@pytest.mark.parametrize("settings", [StftSettings(), StftSettings(8000, 512, 192)])
@pytest.mark.parametrize("samples", [1, 500, 30001])
def test_the_stft_and_the_level_rule(settings, samples):
    waveform = np.random.default_rng(0).normal(0.3, 1, samples).astype(np.float32)
    waveform[200:300] *= 500
    spectrum = spectra.stft(waveform, settings)
    np.testing.assert_allclose(spectrum, tf_stft.stft(waveform, settings), atol=1e-2)
    masked = spectrum * np.linspace(0, 1, settings.bins, dtype=np.float32)
    inverses = [module.inverse_stft(masked, samples, settings) for module in (spectra, tf_stft)]
    np.testing.assert_allclose(*inverses, atol=1e-3)

    scaled, _, _ = levels.scale_for_model(np.abs(spectrum), settings)
    theirs = tf_levels.scale_for_model(np.abs(spectrum)[None], settings)[0]
    np.testing.assert_allclose(scaled, theirs, rtol=1e-4)
    offset = tf_levels.offset_of(tf_levels.block_means(waveform[None], 2000))[0]
    assert levels.offset_of(levels.block_means(waveform, 2000)) == pytest.approx(float(offset))
    assert levels.unit_of(np.abs(waveform).max()) == tf_levels.unit_of(np.abs(waveform).max())


def test_the_decoder():
    model = tiny_model()
    for frames in (1, 9):
        activations = np.random.default_rng(0).random((frames, 2, 6), np.float32) * 1e-4
        masks = wiener_masks(TemplateDecoder(model.templates).synthesise(activations))
        np.testing.assert_allclose(masks, model.masks_from(activations[None])[0], atol=1e-5)
