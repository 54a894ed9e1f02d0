"""`--beam` on Beam's local runner, and against a moto server on loopback in place of S3."""

import csv
import dataclasses
import functools
import io
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from tests.batch.support import FAULTY_XDC, clips, note_of, outputs, statuses, summary
from tests.support import ROOT, environment, error_line, write
from xdc_tf import XdcError
from xdc_tf.batch.completion import Batch, complete
from xdc_tf.batch.outcomes import Status, Task
from xdc_tf.outputs.delivery import Rules
from xdc_tf.separation import Options
from xdc_tf.separation.writer import Writer

PROCESSES = [
    "--beam",
    "--beam_option=--direct_num_workers=2",
    "--beam_option=--direct_running_mode=multi_processing",
]


def run(*arguments):
    """In fresh processes, none of which can import TensorFlow or the hub's client."""
    Path("missing").mkdir(exist_ok=True)
    for name in ("tensorflow", "huggingface_hub"):
        Path(f"missing/{name}.py").write_text("raise ImportError")
    env = environment(PYTHONPATH=os.pathsep.join([os.path.abspath("missing"), str(ROOT)]))
    command = [*FAULTY_XDC, "separate", *arguments]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=400)


@pytest.mark.slow
def test_several_processes_write_what_the_plain_run_does(separate):
    names = ["a", "b", "c", "d", "e", "day 2/f"]
    clips(*names)
    Path("in/broken.wav").write_text("no sound")
    assert separate("--json", "--output_dir=plain", "--skip_existing") == 1
    clips("crash")
    result = run("in", "--json", "--output_dir=out", *PROCESSES)
    assert result.returncode == 1
    assert outputs() == outputs("plain"), result.stderr
    rows = summary()
    assert rows.pop("crash")["cause"] == "its worker crashed (Aborted)."
    assert rows == summary("plain/summary.csv")
    notes = [note_of(Path(name).name) for name in names]
    assert len({pid for pid, *_ in notes}) <= 3  # Two workers, and one after the crash.
    os.remove("in/crash.wav")
    separate("--json", "--skip_existing")
    assert [statuses()[name] for name in names] == ["done earlier"] * 6


@pytest.mark.parametrize("first_attempt", ["finishes", "dies"])
def test_a_retried_recording_does_no_harm(first_attempt, bundled, monkeypatch):
    def work(path, stem, own, notes):
        return writer.write(path, stem)

    def put_one(files, staged, path):
        staged.replace(path)
        raise KeyboardInterrupt

    clips("a")
    writer = Writer(bundled.models, Options(tracks=False, json=True, rttm=True))
    rules = Rules(signature="the same", kinds=[".json", ".rttm"], may_repeat=True)
    batch = Batch("out", writer, rules)
    attempt = functools.partial(complete, task=Task("in/a.wav", "a"), work=work)
    if first_attempt == "dies":
        with monkeypatch.context() as patch:
            patch.setattr("xdc_tf.outputs.local.LocalFiles.put", put_one)
            with pytest.raises(KeyboardInterrupt):
                attempt(batch)
    else:
        attempt(batch)
    assert attempt(batch).status is Status.DONE
    assert sorted(outputs()) == ["a.json", "a.rttm"]
    another = dataclasses.replace(batch, rules=dataclasses.replace(rules, run="another"))
    assert "already exists" in attempt(another).cause


@pytest.mark.slow
def test_a_runner_that_does_not_exist_gets_one_line(separate, capsys):
    clips("a")
    assert separate("--beam", "--beam_option=--runner=Nowhere") == 1
    assert "The pipeline failed: Unexpected pipeline runner: Nowhere" in error_line(capsys)
    assert not outputs()


@pytest.fixture
def s3(monkeypatch):
    """Set before boto3 is imported, so that no request can go anywhere else."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    variables = {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1,localhost",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    import boto3
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    url = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    monkeypatch.setenv("AWS_ENDPOINT_URL", url)
    bucket = boto3.Session().resource("s3", endpoint_url=url).create_bucket(Bucket="calls")
    yield bucket
    bucket.objects.delete()
    server.stop()


@pytest.mark.slow
def test_inputs_lists_and_outputs_on_s3(s3, separate):
    def stored():
        found = s3.objects.filter(Prefix="in/out/")
        return {own.key.removeprefix("in/out/"): own.get()["Body"].read() for own in found}

    def stored_statuses():
        table = io.StringIO(stored()["summary.csv"].decode("utf-8-sig"))
        return {row["name"]: row["status"] for row in csv.DictReader(table)}

    clips("a", "day [2]/José 1")
    write("in/silent.wav", np.zeros(4000))
    Path("in/broken.wav").write_text("no sound")
    for path in Path("in").rglob("*.wav"):
        s3.put_object(Key=path.as_posix(), Body=path.read_bytes())
    separate("--json", "--rttm", "--output_dir=plain")
    flags = ["--json", "--rttm", "--output_dir=s3://calls/in/out", "--skip_existing"]
    result = run("s3://calls/in", *flags, *PROCESSES)
    assert "error: s3://calls/in/broken.wav: is not audio" in result.stderr
    assert stored_statuses() == {
        "a": "done",
        "broken": "failed",
        "day [2]/José 1": "done",
        "silent": "done",
    }
    files = {key: own for key, own in stored().items() if ".xdc/" not in key}
    del files["summary.csv"]
    assert files == {key: own for key, own in outputs("plain").items() if own is not False}
    assert files["silent.rttm"] == b""

    s3.put_object(Key="in/out/a.json", Body=files["a.json"][:100])
    s3.put_object(Key="in/list.txt", Body="a.wav\ngone.wav\n./\n".encode("utf-16"))
    assert run("s3://calls/in/list.txt", *flags, "--beam").returncode == 1
    assert stored_statuses() == {
        "a": "done",
        "gone": "failed",
        "broken": "failed",
        "day [2]/José 1": "done earlier",
        "silent": "done earlier",
    }
    assert stored()["a.json"] == files["a.json"]


@pytest.mark.slow
def test_the_way_that_beams_other_file_systems_are_used(s3):
    """S3 has shortcuts of its own, so here it stands in for those without."""
    from xdc_tf.outputs.remote import BeamFiles, use_arguments

    use_arguments([])
    files, first, second = BeamFiles(), "s3://calls/a.gz", "s3://calls/kept/b"
    assert files.stamp(first) is None
    files.write(first, b"as it is")
    files.move(first, second)
    assert [own.key for own in s3.objects.all()] == ["kept/b"]
    assert files.stamp(second).size == 8
    with files.at_hand(second) as copy:
        assert copy.read_bytes() == b"as it is"
    with pytest.raises(XdcError, match=r"a\.gz: cannot be read"), files.at_hand(first):
        pass


@pytest.mark.slow
def test_ctrl_c_cancels_a_clusters_job(separate, monkeypatch):
    import apache_beam

    job = mock.Mock(**{"wait_until_finish.side_effect": KeyboardInterrupt})
    monkeypatch.setattr(apache_beam.Pipeline, "run", lambda pipeline: job)
    clips("a")
    assert separate("--beam") == 130
    job.cancel.assert_called_once()


@pytest.mark.slow
def test_subfolders_on_hdfs_are_searched(monkeypatch):
    """Beam's own file system, over a stand-in for its client that shows a local folder."""
    from apache_beam.io import hadoopfilesystem

    from xdc_tf.outputs.remote import BeamFiles, use_arguments

    def listed(path, status):
        return [
            (own.name, {"length": own.stat().st_size * own.is_file(), "modificationTime": 0})
            for own in Path(path.lstrip("/")).iterdir()
        ]

    client = SimpleNamespace(list=listed)
    monkeypatch.setattr(
        hadoopfilesystem, "hdfs", SimpleNamespace(InsecureClient=lambda *_, **__: client)
    )
    clips("a", "may/b", "may/1/c")
    Path("in/empty.wav").touch()
    Path("in/june").mkdir()
    use_arguments(["--hdfs_host=127.0.0.1", "--hdfs_port=1", "--hdfs_user=nobody"])
    names = ["a", "empty", "may/1/c", "may/b"]
    assert BeamFiles().below("hdfs://in") == [f"hdfs://in/{name}.wav" for name in names]
