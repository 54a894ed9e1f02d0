"""Real processes, as TensorFlow fixes its devices when it starts. All traffic is on loopback."""

import contextlib
import json
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
import tensorflow as tf

from tests.support import environment, python, tiny_flags, weights_in, xdc
from xdc_tf import InputError
from xdc_tf.training import make_strategy
from xdc_tf.training.checkpoints import latest_checkpoint
from xdc_tf.training.strategy import is_lost_worker

pytestmark = pytest.mark.slow

# A norm this low clips every step, and leaves Adam's epsilon to show any error in its size.
STEPS = ["--epochs=1", "--steps_per_epoch=6", "--clip_norm=1e-5"]
FASTER = ["--jit_compile", "--steps_per_execution=2"]
TWO_DEVICES = """
import sys, tensorflow as tf
cpu = tf.config.list_physical_devices("CPU")[0]
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
from xdc_tf.main import main
for command in sys.argv[1:]:
    print("status", main(command.split()))

# An overflow on the second device alone must skip the step on both.
import keras, numpy as np
from tests.support import tiny_model
from xdc_tf.models.base import dtype_policy
from xdc_tf.training import Trainer, make_strategy
magnitude = np.ones((2, 8, 128), "f") * np.array([1e-3, 1e30], "f")[:, None, None]
example = {"magnitude": magnitude, "labels": np.zeros((2, 8, 2, 128), "f")}
batches = tf.data.Dataset.from_tensors(example)
with make_strategy("mirrored").scope(), dtype_policy("mixed_float16"):
    layers = [keras.layers.Dense(12)]
    trainer = Trainer(tiny_model(encoder=keras.Sequential(layers)), batches.element_spec)
    trainer.compile(keras.optimizers.Adam(), True, steps_per_execution=2)
trainer.fit(batches, verbose=0, shuffle=False)
assert all(np.isfinite(weight).all() for weight in trainer.model.get_weights())
"""


@pytest.fixture(scope="module")
def flags(records):
    return [*tiny_flags(), f"--records_dir={records}"]


@pytest.fixture(scope="module")
def one_device(flags, tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    assert xdc(*flags, *STEPS, f"--model_dir={folder}", "--strategy=one_device") == 0
    return folder


def assert_same_run(folder, expected):
    for name, array in weights_in(expected).items():
        np.testing.assert_allclose(weights_in(folder)[name], array, atol=2e-5, err_msg=name)
    assert weights_in(folder)["template_layer/kernel"].min() >= 0
    scores = [latest_checkpoint(str(run)).progress.best_score for run in (folder, expected)]
    assert scores[0] == pytest.approx(scores[1], abs=1e-3)


@contextlib.contextmanager
def two_workers(*arguments):
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        cluster = {"worker": [f"127.0.0.1:{server.getsockname()[1]}" for server in (a, b)]}
    workers = [
        subprocess.Popen(
            [sys.executable, "-m", "xdc_tf.main", *arguments],
            env=environment(
                TF_CONFIG=json.dumps(
                    {"cluster": cluster, "task": {"type": "worker", "index": index}}
                ),
                no_proxy="127.0.0.1",
            ),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        for index in range(2)
    ]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.kill()
            worker.communicate()


def wait_for_step(folder, step, workers):
    deadline = time.monotonic() + 200
    while not any(int(path.stem[5:]) >= step for path in folder.glob("checkpoints/step-*")):
        assert time.monotonic() < deadline
        assert all(worker.poll() is None for worker in workers)
        time.sleep(0.1)


def test_two_devices_equal_one(flags, one_device, records, tmp_path):
    mirrored = ["--strategy=mirrored", f"--records_dir={records}"]
    harmonic = [
        *tiny_flags("harmonic_xdc"),
        "--optimizer=muon",
        "--average_steps=2",
        "--precision=mixed_bfloat16",
    ]
    commands = [
        [*flags, *STEPS, *mirrored, *FASTER, f"--model_dir={tmp_path}/a"],
        [*harmonic, *STEPS, *mirrored, f"--model_dir={tmp_path}/b"],
        [*flags, *mirrored, "--batch_size=3", f"--model_dir={tmp_path}/c"],
    ]
    result = python("-c", TWO_DEVICES, *map(" ".join, commands))
    assert [line[-1] for line in result.stdout.splitlines() if "status" in line] == list("001"), (
        result.stderr
    )
    assert result.returncode == 0, result.stderr
    assert "steps_per_execution applies on one device only" in result.stderr
    assert "does not split evenly over 2" in result.stderr
    assert_same_run(tmp_path / "a", one_device)


def test_two_workers_equal_one_device_and_only_the_chief_writes(flags, one_device, tmp_path):
    with two_workers(*flags, *STEPS, *FASTER, f"--model_dir={tmp_path}") as workers:
        outputs = [worker.communicate(timeout=200)[0] for worker in workers]
        assert [worker.returncode for worker in workers] == [0, 0], outputs
    assert_same_run(tmp_path, one_device)
    assert len(list(tmp_path.glob("logs/train/*"))) == 1


def test_workers_go_on_after_being_killed_and_stop_together_at_a_signal(flags, tmp_path):
    command = [*flags, "--epochs=9999", "--steps_per_epoch=2", f"--model_dir={tmp_path}"]
    with two_workers(*command) as workers:
        wait_for_step(tmp_path, 4, workers)
        workers[1].kill()
        assert workers[0].wait(timeout=200) != 0
    step = latest_checkpoint(str(tmp_path)).progress.step
    with two_workers(*command) as workers:
        wait_for_step(tmp_path, step + 2, workers)
        workers[1].terminate()
        outputs = [worker.communicate(timeout=200)[0] for worker in workers]
        assert [worker.returncode for worker in workers] == [143, 143], outputs
    assert f"Resuming at step {step} " in outputs[0]
    assert f"Stopped at step {latest_checkpoint(str(tmp_path)).progress.step} " in outputs[1]


def test_only_a_broken_connection_counts_as_a_lost_worker():
    assert is_lost_worker(tf.errors.UnavailableError(None, None, "Socket closed"))
    assert not is_lost_worker(tf.errors.InvalidArgumentError(None, None, "must feed a value"))


def test_only_an_explicit_tpu_is_resolved(monkeypatch):
    calls = []
    monkeypatch.delenv("TF_CONFIG", raising=False)
    monkeypatch.setattr(
        tf.distribute.cluster_resolver,
        "TPUClusterResolver",
        lambda tpu: calls.append(tpu) or "resolver",
    )
    monkeypatch.setattr(tf.config, "experimental_connect_to_cluster", calls.append)
    monkeypatch.setattr(tf.tpu.experimental, "initialize_tpu_system", calls.append)
    monkeypatch.setattr(tf.distribute, "TPUStrategy", lambda resolver: f"strategy of {resolver}")
    assert make_strategy("auto") is tf.distribute.get_strategy()
    with pytest.raises(InputError, match="needs --tpu"):
        make_strategy("tpu")
    assert not calls
    assert make_strategy("auto", tpu="name") == "strategy of resolver"
    assert calls == ["name", "resolver", "resolver"]


@pytest.mark.parametrize("config", ["", "{", '{"cluster": {"worker": ["a", "b"]}}'])
def test_a_missing_or_broken_cluster_is_named(config, monkeypatch):
    monkeypatch.setenv("TF_CONFIG", config)
    with pytest.raises(InputError, match="TF_CONFIG"):
        make_strategy("multi_worker")
