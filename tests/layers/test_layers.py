import keras
import numpy as np
import pytest
import tensorflow as tf

from xdc_tf.layers import NonNegConv1D, SqrtWienerNorm, UnitTemplates

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(("frames", "taps"), [(9, 4), (2, 5), (6, 1)])
def test_convolution_is_the_papers_sum(frames, taps):
    layer, h = NonNegConv1D(5, taps), RNG.random((2, frames, 3), np.float32)
    result, w = layer(h).numpy(), layer.templates
    expected = np.zeros_like(result)
    for n in range(frames):
        for m in range(min(taps, n + 1)):
            expected[:, n] += h[:, n - m] @ w[:, :, m]
    np.testing.assert_allclose(result, expected, rtol=1e-5)
    assert w.min() >= 0


def test_convolution_avoids_the_op_with_the_slow_gradient():
    layer = NonNegConv1D(128, 15)
    graph = tf.function(layer).get_concrete_function(tf.TensorSpec((8, 100, 40))).graph
    kinds = {op.type for op in graph.get_operations()}
    assert "MatMul" in kinds
    assert not any("Conv" in kind for kind in kinds)


def test_a_weight_stops_at_zero_and_can_return():
    model = keras.Sequential([keras.Input((4, 1)), NonNegConv1D(1, 2)])
    model.compile(keras.optimizers.SGD(0.2), "mse")
    ones = np.ones((1, 4, 1))
    model.fit(ones, -9 * ones, epochs=2, verbose=0)
    assert not model.layers[0].templates.any()
    model.fit(ones, ones, verbose=0)
    assert model.layers[0].templates.min() > 0


def test_unit_templates():
    kernel = UnitTemplates()(RNG.normal(size=(3, 4, 5)) * [[1e-3], [1], [10], [100]]).numpy()
    assert kernel.min() == 0
    np.testing.assert_allclose(np.square(kernel).mean((0, 2)), 1, rtol=1e-4)


def test_wiener_norm_is_the_papers_quotient_in_any_speaker_order():
    h = RNG.random((2, 3, 4, 3), np.float32) * np.logspace(-6, 0, 4, dtype="f")[:, None]
    expected = h / (np.sqrt(np.square(h).sum(-1, keepdims=True)) + 1e-5)
    np.testing.assert_allclose(SqrtWienerNorm()(h), expected, rtol=1e-5)
    np.testing.assert_allclose(SqrtWienerNorm()(h[..., ::-1]), expected[..., ::-1], rtol=1e-5)


@pytest.mark.parametrize("dtype", ["float32", "mixed_bfloat16", "mixed_float16"])
@pytest.mark.parametrize("make", [lambda **k: NonNegConv1D(2, 3, **k), SqrtWienerNorm])
def test_layer_trains_saves_and_loads(make, dtype, tmp_path):
    layer = make(dtype=dtype)
    model = keras.Sequential([keras.Input((None, 2)), keras.layers.Dense(2, "softplus"), layer])
    x = RNG.random((2, 7, 2), np.float32)
    model.compile("adam", "mse")
    assert np.isfinite(model.train_on_batch(x, x))
    assert model(x).dtype == layer.compute_dtype
    model.save(tmp_path / "m.keras")
    np.testing.assert_array_equal(keras.saving.load_model(tmp_path / "m.keras")(x), model(x))


def test_bad_arguments_show_the_value():
    with pytest.raises(ValueError, match=r"kernel_size.*0"):
        NonNegConv1D(3, 0)
    with pytest.raises(ValueError, match=r"epsilon.*-1"):
        SqrtWienerNorm(-1)
