import numpy as np
import pytest

from xdc_tf.audio.settings import StftSettings
from xdc_tf.ops.stft import inverse_stft, stft


@pytest.mark.parametrize("settings", [StftSettings(), StftSettings(8000, 512, 192)])
@pytest.mark.parametrize("length", [1, 126, 127, 128, 1001])
def test_round_trip_keeps_both_ends(settings, length):
    x = np.random.default_rng(length).normal(size=(2, length)).astype(np.float32)
    spectrum = stft(x, settings)
    assert spectrum.shape == (2, settings.frames_in(length), settings.bins)
    np.testing.assert_allclose(inverse_stft(spectrum, length, settings), x, atol=1e-5)


def test_a_frame_is_the_hann_windowed_signal_around_its_time():
    settings, x = StftSettings(), np.random.default_rng(0).normal(size=1000).astype(np.float32)
    centre = round(settings.seconds_at(3) * 8000)
    expected = np.fft.rfft(x[centre - 127 : centre + 127] * np.hanning(255)[:-1])
    np.testing.assert_allclose(stft(x, settings)[3], expected, atol=1e-4)
