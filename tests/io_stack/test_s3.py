"""Runs in the environment of `make test-io`, against a moto server on loopback."""

import importlib.util

import numpy as np
import pytest

from tests.support import environment, python, tiny_flags, two_voices
from xdc_tf.evaluation.metrics import best_si_sdr

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("tensorflow_io"), reason="needs the extra [io]"
)


@pytest.fixture
def s3():
    import boto3
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    url = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    variables = {
        "S3_ENDPOINT": url,
        "AWS_ENDPOINT_URL": url,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_REGION": "us-east-1",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "no_proxy": "127.0.0.1",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        client = boto3.client("s3", endpoint_url=url)
        client.create_bucket(Bucket="test")
        yield client, environment(**variables)
    server.stop()


def test_prepare_train_resume_and_export_on_s3(s3, corpus):
    client, env = s3
    train = [
        "xdc_tf.main",
        *tiny_flags(),
        "--records_dir=s3://test/r",
        "--model_dir=s3://test/m",
        "--steps_per_epoch=2",
    ]
    commands = [
        [
            "data_prep.main",
            f"--corpus_dir={corpus}",
            "--records_dir=s3://test/r",
            "--frames=24",
            "--valid_mixtures=2",
            "--test_mixtures=0",
        ],
        [*train, "--epochs=1"],
        [*train, "--epochs=3"],
        ["xdc_tf.main", "export", "--model=s3://test/m", "--export_dir=s3://test/e"],
    ]
    results = []
    for command in commands:
        results.append(python("-m", *command, env=env))
        assert results[-1].returncode == 0, results[-1].stderr
    assert "Resuming at step 2" in results[2].stdout
    keys = {item["Key"] for item in client.list_objects_v2(Bucket="test")["Contents"]}
    assert {
        "r/manifest.json",
        "m/checkpoints/step-0000000006.zip",
        "e/models.config",
        "e/1/saved_model.pb",
        "e/1/variables/variables.index",
    } <= keys
    assert not [key for key in keys if "/." in key]


def test_the_bundled_model_works_in_this_stack(bundled):
    sources = two_voices(3)
    assert (
        np.mean(best_si_sdr(bundled.separate(sources.sum(0), 8000), sources)) > 5
    )  # Unseparated is 0.
