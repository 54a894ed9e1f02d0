import dataclasses
import json
import os
import shutil
import signal

import keras
import numpy as np
import pytest
import tensorflow as tf

import xdc_tf
from tests.support import TINY, error_line, tiny_flags, tiny_model, weights_in, xdc
from xdc_tf import InputError, XdcError
from xdc_tf.audio.settings import StftSettings
from xdc_tf.models import save_model
from xdc_tf.system import storage
from xdc_tf.training import TrainingInterrupted, TrainingSettings, optimizers, train
from xdc_tf.training.checkpoints import latest_checkpoint
from xdc_tf.training.settings import Progress

pytestmark = pytest.mark.slow

SHORT = TrainingSettings(epochs=3, steps_per_epoch=4)


@pytest.fixture(scope="module")
def finished(records, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    flags = [*tiny_flags(), "--epochs=3", "--steps_per_epoch=25", f"--records_dir={records}"]
    assert xdc(*flags, f"--model_dir={folder}") == 0
    return folder


@pytest.fixture
def run_dir(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def after_step(number, action):
    return keras.callbacks.LambdaCallback(
        on_train_batch_end=lambda step, logs: step == number and action()
    )


def test_a_run_learns_and_keeps_its_best_model_flags_and_summaries(finished):
    events = [
        value
        for path in finished.glob("logs/validation/*")
        for event in tf.compat.v1.train.summary_iterator(str(path))
        for value in event.summary.value
    ]
    assert {"loss", "affinity", "templates", "mixture", "separated"} <= {v.tag for v in events}
    scores = [float(tf.make_ndarray(value.tensor)) for value in events if value.tag == "snri"]
    progress = json.loads((finished / "model.json").read_text())["training"]["progress"]
    assert progress["best_score"] == pytest.approx(max(scores))
    assert max(scores) > 4  # Two equal masks score 3.
    assert "--channels=8\n" in (finished / "flags.cfg").read_text()
    assert xdc_tf.load(finished).model.templates.min() >= 0


def test_the_saved_flags_resume_the_run_and_say_so(records, run_dir, capsys):
    flags = [
        f"--flagfile={run_dir}/flags.cfg",
        f"--records_dir={records}",
        f"--model_dir={run_dir}",
    ]
    assert xdc(*flags) == 0
    assert "is finished" in capsys.readouterr().out
    newest = run_dir / "checkpoints/step-0000000075.zip"
    newest.write_bytes(newest.read_bytes()[:1000])
    assert xdc(*flags) == 0
    printed = capsys.readouterr()
    assert "Resuming at step 50" in printed.out
    assert f"{newest}: is damaged" in printed.err
    assert latest_checkpoint(str(run_dir)).progress.step == 75


def test_a_run_goes_on_from_its_weights_alone(records, run_dir):
    shutil.rmtree(run_dir / "checkpoints")
    best = json.loads((run_dir / "model.json").read_text())["training"]["progress"]
    settings = TrainingSettings(learning_rate=1e-9, epochs=best["step"] + 1, steps_per_epoch=1)
    progress = train(tiny_model, records, run_dir, settings)
    assert progress.step == best["step"] + 1
    assert progress.best_score == pytest.approx(best["best_score"], abs=0.1)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_first_and_the_optimizer_comes_back(number, records, tmp_path):
    settings = dataclasses.replace(SHORT, average_steps=4 * (number == signal.SIGINT))
    stop = after_step(1, lambda: os.kill(os.getpid(), number))
    with pytest.raises(TrainingInterrupted, match="step 3"):
        train(tiny_model, records, tmp_path, settings, callbacks=[stop])
    saved, restored = [v.numpy() for v in stop.model.optimizer.variables], []
    spy = keras.callbacks.LambdaCallback(
        on_train_begin=lambda _: restored.extend(v.numpy() for v in spy.model.optimizer.variables)
    )
    assert train(tiny_model, records, tmp_path, settings, callbacks=[spy]).step == 12
    np.testing.assert_equal(restored, saved)
    assert saved[0] == 3


def test_a_loss_that_is_not_finite_stops_the_run_and_keeps_the_checkpoint(records, tmp_path):
    def spoil(epoch, _):
        spoiler.model.model.template_layer.kernel.assign(np.full((3, 6, 128), np.nan))

    spoiler = keras.callbacks.LambdaCallback(on_epoch_end=spoil)
    with pytest.raises(XdcError, match="not finite at step 5"):
        train(tiny_model, records, tmp_path, SHORT, callbacks=[spoiler])
    assert latest_checkpoint(str(tmp_path)).progress.step == 4
    assert all(np.isfinite(array).all() for array in weights_in(tmp_path).values())


def test_a_save_that_dies_at_any_point_leaves_a_whole_model(model_dir, tmp_path, monkeypatch):
    folder, write = shutil.copytree(model_dir, tmp_path / "m"), storage.write_bytes
    for allowed in (0, 1):
        remaining = iter(range(allowed))
        monkeypatch.setattr(storage, "write_bytes", lambda *a, r=remaining: (next(r), write(*a)))
        with pytest.raises(StopIteration):
            save_model(tiny_model(channels=3), folder)
        assert xdc_tf.load(folder).model.channels == 8


def test_the_rate_follows_whichever_budget_ends_first():
    settings = TrainingSettings(1.0, epochs=10, steps_per_epoch=100, max_minutes=2, warmup_steps=9)
    points = [(0, 0), (100, 30), (100, 90), (900, 30), (100, 120)]
    rates = [settings.rate_at(Progress(step, seconds), step) for step, seconds in points]
    assert rates == pytest.approx([0.1, 1, 0.5, 0.2, 0])


@pytest.mark.parametrize("name", [name for name in TINY if name != "xdc"])
def test_every_model_trains_to_a_time_limit_by_the_same_command(name, records, tmp_path):
    extra = {
        "harmonic_xdc": ["--augment", "--optimizer=muon"],
        "danet": ["--record_kind=mixtures", "--precision=mixed_float16", "--clip_norm=1"],
        "nmfd": ["--steps_per_execution=2"],
    }
    flags = [*tiny_flags(name), *extra.get(name, []), "--max_minutes=0.001", "--learning_rate=1e-3"]
    assert xdc("train", *flags, f"--records_dir={records}", f"--model_dir={tmp_path}") == 0
    checkpoint = latest_checkpoint(str(tmp_path))
    assert 0 < checkpoint.progress.step < 50
    assert checkpoint.progress.seconds >= 0.06
    assert xdc_tf.load(tmp_path).separate(np.arange(999) % 9, 8000).shape == (2, 999)


def test_fine_tuning_starts_from_the_weights_and_needs_their_stft(
    records, finished, tmp_path, caplog
):
    with caplog.at_level("INFO", "xdc_tf"):
        train(None, records, tmp_path / "a", TrainingSettings(1e-9, epochs=1), init_from=finished)
    best = json.loads((finished / "model.json").read_text())["training"]["progress"]["best_score"]
    assert f"Before the first step: validation SNRi {best:.2f} dB" in caplog.text
    key = "template_layer/kernel"
    np.testing.assert_allclose(
        weights_in(tmp_path / "a")[key], weights_in(finished)[key], atol=1e-4
    )
    save_model(tiny_model(bins=129), tmp_path / "other", StftSettings(window=256))
    with pytest.raises(InputError, match="--window=256"):
        train(None, records, tmp_path / "b", init_from=tmp_path / "other")


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--channels=9", "another run, which differs in its model"),
        ("--optimizer=muon", "differs in its optimizer"),
        ("--units=3", "--units does not apply"),
        ("--voices=3", "too few"),
        ("--records_dir=nowhere", "nowhere: holds no whole set"),
        ("--max_minutes=0", "max_minutes"),
        ("--augmentation=echo=1", "room_share"),
    ],
)
def test_refused_before_anything_is_touched(flag, message, records, run_dir, capsys):
    before = {path: path.stat().st_mtime_ns for path in run_dir.rglob("*")}
    assert xdc(*tiny_flags(), f"--records_dir={records}", f"--model_dir={run_dir}", flag) == 1
    assert message in error_line(capsys)
    assert before == {path: path.stat().st_mtime_ns for path in run_dir.rglob("*")}


def test_a_shard_that_fails_in_training_is_named(records, tmp_path):
    shard = shutil.copytree(records, tmp_path / "r") / "train-utterances-00000.tfrecord"
    shard.write_bytes(shard.read_bytes()[:-9] + b"123456789")
    with pytest.raises(InputError, match=shard.name):
        train(tiny_model, shard.parent, tmp_path / "m", SHORT)


def test_muon_for_the_oldest_keras_takes_the_steps_of_todays():
    settings = TrainingSettings(optimizer="muon", weight_decay=0.1)
    mended = optimizers._MendedMuon(1e-2, adam_beta_2=0.99, weight_decay=0.1, ns_steps=5)
    # Today's Keras takes this from its own setting, and 3.12 from the list of exclusions.
    mended.adam_weight_decay = 0.0
    results = []
    for optimizer in (optimizers.make_optimizer(settings), mended):
        rng = np.random.default_rng(0)
        variables = [keras.Variable(rng.normal(size=s), dtype="float32") for s in ((6, 4), (4,))]
        for _ in range(3):
            optimizer.apply(
                [tf.constant(rng.normal(size=v.shape), "float32") for v in variables], variables
            )
        results.append(np.concatenate([np.ravel(v) for v in (*variables, *optimizer.variables)]))
    np.testing.assert_allclose(*results, atol=1e-5)
