import numpy as np
import tensorflow as tf

from tests.support import tiny_model
from xdc_tf.models.harmonic import slot_losses
from xdc_tf.models.harmonic.band_gains import BandGains
from xdc_tf.models.harmonic.templates import HarmonicTemplates
from xdc_tf.models.harmonic.voice_features import feature_count, voice_features

TEMPLATES = HarmonicTemplates(257)


def test_a_band_gain_reaches_the_templates_that_sound_in_that_band():
    layer = BandGains(TEMPLATES, 4, 4)
    chosen = layer.for_templates(tf.one_hot([8, 12], layer.leave.outputs)).numpy() > 0
    assert chosen[0].sum() == TEMPLATES.num_pitches
    peaks = TEMPLATES.hertz[TEMPLATES.spectra[chosen[0]].argmax(1)]
    assert (np.abs(peaks - 2000) < 300).all()
    assert np.flatnonzero(chosen[1]).tolist() == [TEMPLATES.num_combs]


def test_features_favour_no_slot_and_stay_finite_in_silence():
    rng = np.random.default_rng(0)
    voices, shares = (rng.random((1, 9, 3, size), np.float32) for size in (257, 80))
    voices[:, 4], shares[:, 4] = 0, 0

    def features(order):
        parts = (tf.constant(x[:, :, order]) for x in (voices, shares))
        return voice_features(*parts, tf.ones((1, 9)), TEMPLATES, "float32").numpy()

    plain = features([0, 1, 2])
    assert plain.shape == (1, 9, 3, feature_count(257))
    assert np.isfinite(plain).all()
    np.testing.assert_allclose(features([2, 0, 1]), plain[:, :, [2, 0, 1]], atol=1e-3)


def test_the_tracking_loss_counts_many_breaks_above_one():
    sources = tf.eye(2, batch_shape=(1, 64))

    def loss(frames_between_swaps):
        signs = (-1.0) ** (np.arange(64) // frames_between_swaps)
        embeddings = np.outer(signs, [2, -2]).astype(np.float32)[None, :, :, None]
        return slot_losses.tracking_loss(sources, sources, tf.constant(embeddings))[0]

    assert loss(64) < 0.01 < loss(32) < 0.8 * loss(4)


def test_the_band_gains_change_the_masks():
    encoder = tiny_model("harmonic_xdc").encoder
    magnitude = np.random.default_rng(0).random((1, 12, 128), np.float32)
    encoding = encoder.encode(magnitude)
    assert np.abs(encoding.slot_masks - encoding.draft_masks).max() > 1e-3
    encoder.band_gains.leave.kernel.assign(tf.zeros_like(encoder.band_gains.leave.kernel))
    encoding = encoder.encode(magnitude)
    np.testing.assert_allclose(encoding.slot_masks, encoding.draft_masks, atol=1e-5)
