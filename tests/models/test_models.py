import keras
import numpy as np
import pytest
import tensorflow as tf

from tests.support import TINY, tiny_model
from xdc_tf import losses, models
from xdc_tf.data import inputs_and_labels
from xdc_tf.models.base import dtype_policy
from xdc_tf.models.kmeans import kmeans
from xdc_tf.system.registration import SERIALIZABLE
from xdc_tf.training import Trainer

every_model = pytest.mark.parametrize("name", TINY)


@pytest.mark.parametrize(
    ("model_class", "arguments", "count"),
    [
        (models.XDC, (), 1_201_787),
        (models.XDC, (60, 15, 185, 7), 1_203_915),
        (models.XDC, (120, 15, 179, 6), 1_203_985),
        (models.XDC, (50, 15, 188, 7), 1_197_604),
        (models.GatedConvDC, (), 1_181_802),
        (models.GatedConvDC, (10, 18, 20), 1_143_154),
        (models.GatedConvDC, (60, 22, 15), 1_169_316),
        (models.GatedConvDC, (40, 11, 45), 1_256_658),
        # The paper's LSTMs have a second bias vector.
        (models.BLSTMDC, (), 23_880_160 - 14_400),
        (models.DANet, (), 10_747_760 - 7_200),
        (models.DANet, (20,), 6_901_360 - 7_200),
    ],
)
def test_parameter_counts_are_the_papers(model_class, arguments, count):
    model = model_class(*arguments)
    model.build((None, None, 128))
    assert sum(np.prod(weight.shape) for weight in model.trainable_weights) == count


@every_model
def test_masks_share_each_bin_and_survive_both_kinds_of_saving(name, batch, tmp_path):
    model, x = tiny_model(name), batch["magnitude"][:, :17]
    for weight in model.weights:  # Or loading could do nothing, and the same seed would hide it.
        weight.assign(weight * 1.01 + 0.001)
    masks = model.masks(x).numpy()
    assert masks.shape == (4, 17, 128, 2)
    assert masks.min() >= 0
    assert masks.sum(-1).max() < 1 + 1e-5
    assert np.median(masks.sum(-1)[x > 0.01]) > 0.99
    model.save(tmp_path / "m.keras")
    models.save_model(model, tmp_path / "m")
    for loaded in (
        keras.saving.load_model(tmp_path / "m.keras"),
        models.load_model(tmp_path / "m").model,
    ):
        np.testing.assert_array_equal(loaded.masks(x), masks)


@every_model
def test_losses_ignore_speaker_order_and_are_finite_on_silence(name, batch):
    model = tiny_model(name)
    swapped = {
        k: v if k == "magnitude" else tf.reverse(v, [min(2, v.ndim - 1)]) for k, v in batch.items()
    }
    terms, others = model.loss_terms(batch, False), model.loss_terms(swapped, False)
    for key in terms:
        np.testing.assert_allclose(terms[key], others[key], rtol=1e-3, atol=1e-6)
    silent = {key: tf.zeros_like(value) for key, value in batch.items()}
    with tf.GradientTape() as tape:
        loss = tf.add_n(list(model.loss_terms(silent, True).values()))
    gradients = tape.gradient(loss, model.trainable_weights)
    assert all(np.isfinite(x).all() for x in [loss, *gradients, model.masks(silent["magnitude"])])


@every_model
@pytest.mark.slow
def test_a_step_compiles_under_xla_and_is_finite_in_bfloat16(name, batch):
    small = {
        key: value[:2] if key == "speaker_ids" else value[:2, :8] for key, value in batch.items()
    }
    with dtype_policy("mixed_bfloat16"):
        model = tiny_model(name)
        trainer = Trainer(model, tf.data.Dataset.from_tensors(small).element_spec, clip_norm=5)
    trainer.compile(keras.optimizers.Adam())
    before = [weight.numpy() for weight in model.trainable_weights]
    logs = tf.function(trainer.train_step, jit_compile=True)(small)
    after = [weight.numpy() for weight in model.trainable_weights]
    assert all(np.isfinite(x).all() for x in [logs["loss"], *after])
    assert any((old != new).any() for old, new in zip(before, after, strict=True))


def test_stock_fit_includes_the_reconstruction_term(batch):
    model = tiny_model(reconstruction_weight=100)
    model.compile("adam", losses.AffinityLoss())
    expected = np.mean(sum(model.loss_terms(batch, False).values()))
    assert model.test_on_batch(*inputs_and_labels(batch)) == pytest.approx(expected, 1e-4)
    assert expected > 1.05 * np.mean(model.loss_terms(batch, False)["affinity"])


def test_the_encoder_can_be_replaced(batch, tmp_path):
    encoder = keras.Sequential([keras.layers.GRU(5, return_sequences=True), keras.layers.Dense(12)])
    model, x = models.XDC(4, 3, max_speakers=3, encoder=encoder), batch["magnitude"]
    model.compile("adam", losses.AffinityLoss())
    model.fit(*inputs_and_labels(batch), verbose=0)
    assert model.analyse(x).numpy().min() == 0
    model.save(tmp_path / "m.keras")
    models.save_model(model, tmp_path / "m")
    np.testing.assert_array_equal(keras.saving.load_model(tmp_path / "m.keras")(x), model(x))
    np.testing.assert_array_equal(models.load_model(tmp_path / "m").model(x), model(x))
    with pytest.raises(ValueError, match="2 x 4"):
        models.XDC(4, 3, encoder=encoder)(x)


def test_dc_embeddings_have_unit_norm_and_masks_are_binary(batch):
    model = tiny_model("gated_conv_dc")
    np.testing.assert_allclose(np.linalg.norm(model(batch["magnitude"]), axis=-1), 1, rtol=1e-5)
    assert set(np.unique(model.masks(batch["magnitude"]))) == {0, 1}


def test_kmeans_finds_clusters_and_ignores_weightless_points():
    rng, centres = np.random.default_rng(0), np.array([[0, 0], [4, 0], [8, 5], [99, 99]])
    points = np.repeat(centres, 50, 0) + rng.normal(0, 0.2, (200, 2))
    found = kmeans(tf.constant(points[None], "float32"), tf.constant([[1.0] * 150 + [0.0] * 50]), 3)
    np.testing.assert_allclose(sorted(found.numpy()[0].tolist()), centres[:3], atol=0.1)


def test_nmfd_gives_a_sound_to_the_dictionaries_that_hold_it():
    model = tiny_model("nmfd", bins=6, num_templates=1, num_dictionaries=3, iterations=40)
    model.template_layer.kernel.assign(np.repeat(np.eye(3), 2, 1)[None] * [[[0.5]], [[1]]] + 1e-4)
    masks = model.masks(tf.constant([[[1, 1, 0, 0, 0.5, 0.5]] * 5])).numpy()[0, -1]
    np.testing.assert_allclose(masks[[0, 4]], np.eye(2), atol=0.01)


def test_the_harmonic_models_training_shortcut_equals_its_masks(batch):
    model = tiny_model("harmonic_xdc", max_speakers=3)
    x = batch["magnitude"]
    through_templates = model.synthesise(model.analyse(x))
    np.testing.assert_allclose(model.encoder.encode(x).spectrograms, through_templates, atol=1e-5)


def test_every_serializable_class_has_a_stand_in():
    registered = {name for name in keras.saving.get_custom_objects() if name.startswith("xdc_tf>")}
    assert registered == {f"xdc_tf>{name}" for names in SERIALIZABLE.values() for name in names}
    assert all(
        hasattr(keras.saving.get_custom_objects()[name], "get_config") for name in registered
    )
