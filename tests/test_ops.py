import platform

import numpy as np
import pytest
import tensorflow as tf

from tests.support import environment, python
from xdc_tf.ops.tensors import convolve, never_batch_of_one, saving_products

ONE_EXAMPLE_THROUGH_EVERY_MODEL = """
import tensorflow as tf
from tests.support import TINY, tiny_model

for name in TINY:
    model = tiny_model(name)
    with tf.GradientTape() as tape:
        result = model(tf.random.uniform((1, 9, 128)))
    tape.gradient(result, model.trainable_variables)
"""


@pytest.mark.parametrize("reach", [0, 1, 4])
def test_halves_give_the_whole_convolution_at_every_length(reach):
    rng, batches = np.random.default_rng(0), []
    kernel = rng.normal(size=(2 * reach + 1, 3, 2, 5)).astype(np.float32)

    def convolution(x):
        return tf.nn.conv2d(x, kernel, 1, "SAME")

    def watched(x):
        batches.append(x.shape[0])
        return convolution(x)

    any_batch = tf.function(
        lambda x: never_batch_of_one(convolution, x, reach),
        input_signature=[tf.TensorSpec((None, None, 4, 2))],
        autograph=False,
    )
    for frames in range(1, 13):
        x = tf.constant(rng.normal(size=(3, frames, 4, 2)), tf.float32)
        whole = convolution(x)
        np.testing.assert_allclose(any_batch(x), whole, atol=1e-4)
        np.testing.assert_allclose(never_batch_of_one(watched, x[:1], reach), whole[:1], atol=1e-4)
    assert set(batches) == {2}


@pytest.mark.skipif(platform.machine() != "x86_64", reason="These are oneDNN's x86 kernels.")
@pytest.mark.slow
def test_no_model_falls_back_on_onednns_reference_code():
    # As on a recent Intel laptop, where oneDNN is on by default and there is no AVX-512.
    laptop = environment(TF_ENABLE_ONEDNN_OPTS="1", ONEDNN_MAX_CPU_ISA="AVX2", ONEDNN_VERBOSE="1")
    log = python("-c", ONE_EXAMPLE_THROUGH_EVERY_MODEL, env=laptop, check=True).stdout
    kernels = [line for line in log.splitlines() if ",exec,cpu,convolution," in line]
    assert kernels
    assert not [line for line in kernels if ",convolution,ref" in line]


@pytest.mark.parametrize(
    ("frames", "taps", "lookahead"), [(12, 5, 2), (1, 5, 2), (9, 5, 0), (22, 15, 0), (7, 10, 4)]
)
def test_fewer_products_give_the_same_convolution_and_gradients(frames, taps, lookahead):
    rng = np.random.default_rng(0)
    shapes = (2, frames, 3), (taps, 3, 4), (2, frames, 4)
    x, kernel, weights = (tf.constant(rng.normal(size=own), tf.float32) for own in shapes)

    def results():
        with tf.GradientTape() as tape:
            tape.watch([x, kernel])
            y = convolve(x, kernel, lookahead)
        return [y, *tape.gradient(y, [x, kernel], weights)]

    with saving_products():
        found = results()
    for own, plain in zip(found, results(), strict=True):
        np.testing.assert_allclose(own, plain, atol=1e-4)
        assert not np.array_equal(own, plain), "The plain sum was taken."
