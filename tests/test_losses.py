import itertools

import numpy as np
import pytest
import tensorflow as tf

from xdc_tf import losses
from xdc_tf.data.mixing import make_example
from xdc_tf.layers import SqrtWienerNorm
from xdc_tf.ops import permutations

RNG = np.random.default_rng(0)
SOURCES = (RNG.normal(size=(2, 5, 6)) + 1j * RNG.normal(size=(2, 5, 6))).astype(np.complex64)
EXAMPLE = {key: value[None] for key, value in make_example(SOURCES, [0, 1]).items()}


def test_affinity_is_the_full_matrix_form_in_any_speaker_order():
    v = RNG.random((2, 5, 6, 3), np.float32)
    y = np.eye(3, dtype="f")[RNG.integers(3, size=(2, 5, 6))][..., :2]  # A third are silent.
    expected = []
    for one_v, one_y in zip(v, y, strict=True):
        audible = one_y.any(-1)
        a, b = one_v[audible], one_y[audible]
        expected.append(np.square(a @ a.T - b @ b.T).sum() / audible.sum() ** 2)
    np.testing.assert_allclose(losses.affinity_loss(y, v), expected, rtol=1e-4)
    np.testing.assert_allclose(losses.affinity_loss(y[..., ::-1], v), expected, rtol=1e-4)
    np.testing.assert_allclose(losses.AffinityLoss()(y, v[..., ::-1]), np.mean(expected), rtol=1e-4)


def test_reconstruction_is_the_papers():
    x, h = RNG.random((2, 5, 6)), RNG.random((2, 5, 6, 3))
    expected = 0.3 / (4 * 30) * np.square(x - h.sum(-1)).sum((1, 2))
    np.testing.assert_allclose(losses.reconstruction_loss(x, h, 0.3), expected, rtol=1e-5)
    np.testing.assert_allclose(
        losses.reconstruction_loss(x, h[..., ::-1], 0.3), expected, rtol=1e-5
    )


@pytest.mark.parametrize("outputs", [2, 3])
def test_snr_is_that_of_the_complex_error_under_the_best_pairing(outputs):
    masks, mixture = RNG.random((outputs, 5, 6), np.float32), SOURCES.sum(0)
    targets = np.pad(SOURCES, [(0, outputs - 2), (0, 0), (0, 0)])
    error = min(
        np.square(np.abs(masks[list(order)] * mixture - targets)).sum()
        for order in itertools.permutations(range(outputs))
    )
    expected = 10 * np.log10(error / np.square(np.abs(mixture)).sum() + 2e-3)
    for ordered in (masks, masks[::-1]):
        roots = np.sqrt(ordered).transpose(1, 2, 0)[None]
        loss = losses.PermutationInvariantSNRLoss()(losses.snr_targets(EXAMPLE), roots)
        assert float(loss) == pytest.approx(expected, abs=1e-3)


def test_silence_gives_finite_losses_and_gradients():
    silent = {key: tf.zeros_like(value) for key, value in EXAMPLE.items()}
    h = tf.Variable(tf.zeros((1, 5, 6, 2)))
    with tf.GradientTape() as tape:
        v = SqrtWienerNorm()(h)
        total = losses.affinity_loss(tf.zeros_like(v), v)
        total += losses.reconstruction_loss(silent["magnitude"], h)
        total += losses.PermutationInvariantSNRLoss()(losses.snr_targets(silent), v)
    assert np.isfinite(total).all()
    assert np.isfinite(tape.gradient(total, h)).all()


@pytest.mark.parametrize("frames", [1, 2, 13])
def test_chained_permutations_are_running_products(frames):
    steps = permutations.permutation_matrices(3)[RNG.integers(6, size=frames)]
    expected = list(itertools.accumulate(steps, np.matmul))
    np.testing.assert_array_equal(
        permutations.chain_permutations(tf.constant(steps[None]))[0], expected
    )
