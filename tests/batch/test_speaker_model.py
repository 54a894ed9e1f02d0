"""The speaker model of a batch is fetched once, handed to the workers, and counts for resuming."""

import dataclasses
import hashlib
import shutil
import socket
from pathlib import Path

import onnx
import pytest

from tests.batch.support import note_of, outputs, statuses
from tests.speaker_models.support import write_detector
from tests.support import in_turns, write
from xdc_tf import Result
from xdc_tf.cli import batch, signature
from xdc_tf.speaker_models import hub
from xdc_tf.speaker_models.pretrained import PretrainedModel

REAL_FETCH = hub.fetch
GRAPH = """
<ir_version: 8, opset_import: ["" : 13], metadata_props: ["sample_rate" : "16000"]>
bands (float[N, T, 80] x) => (float[N, 80] embedding) {
    embedding = ReduceMean<axes = [1], keepdims = 0>(x)
}
"""


@pytest.fixture(autouse=True)
def download(here, sentences, monkeypatch):
    """Only this process has the stand-in for the hub, and no other may ask the real one."""
    onnx.save(onnx.parser.parse_model(GRAPH), path := here / "bands.onnx")
    calibrate(same_person=0.5)
    monkeypatch.setenv("XDC_SPEAKER_MODEL", "auto")
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setattr(hub, "fetch", lambda file: path)
    write("in/a.wav", in_turns([(0, sentences[0][0]), (1, sentences[1][1])], 2)[0].sum(0))


def calibrate(**thresholds):
    usual = PretrainedModel.load(Path("bands.onnx"), calibrated=False).calibration
    own = dataclasses.replace(usual, narrow=dataclasses.replace(usual.narrow, **thresholds))
    Path("bands.calibration.json").write_text(own.to_json())


@pytest.mark.parametrize("flag", ["--workers=1", pytest.param("--beam", marks=pytest.mark.slow)])
def test_workers_need_neither_the_hub_nor_the_folder_of_voices(
    flag, separate, faulty, sentences, monkeypatch
):
    def run_without_the_voices(*arguments, run=batch._run):
        shutil.rmtree("voices")
        run(*arguments)

    write("voices/Ana.wav", sentences[0][2])
    calibrate(same_name=1.5)  # So strict that a worker without this file would name Ana.
    flags = ["--json", "--notracks", "--voices_dir=voices"]
    flags.append(f"--speech_detector={write_detector('loud.onnx')}")
    assert separate(*flags, "--output_dir=plain") == 0
    monkeypatch.setattr(batch, "_run", run_without_the_voices)
    assert separate(*flags, flag) == 0
    assert outputs() == outputs("plain")
    assert Result.load("out/a.json").speaker_model.startswith("bands.onnx")
    assert Result.load("out/a.json").speech_detector.startswith("loud.onnx")
    assert "Ana" not in Result.load("out/a.json").names
    assert note_of("a")[1:] == []


def test_the_model_that_decides_counts_and_so_does_its_calibration(separate, monkeypatch):
    def refuse(file):
        raise hub.NotFetched("the hub cannot be reached")

    def resume(*flags):
        assert separate("--skip_existing", "--notracks", "--rttm", *flags) == 0
        return statuses()["a"]

    with monkeypatch.context() as patch:
        patch.setattr(hub, "fetch", refuse)
        assert [resume(), resume("--speaker_model=bundled")] == ["done", "done earlier"]
    assert [resume(), resume("--speaker_model=bands.onnx")] == ["done", "done earlier"]
    calibrate(same_person=0.6)
    assert resume() == "done"


@pytest.mark.parametrize("model", ["auto", "bundled"])
def test_a_calibration_that_ships_counts_too(model, separate, monkeypatch):
    flags = ["--skip_existing", "--notracks", "--rttm", f"--speaker_model={model}"]
    assert separate(*flags) == 0
    name = "camplus_calibration" if model == "auto" else "bundled_calibration"
    usual = getattr(signature, name)()
    other = dataclasses.replace(usual, wide=dataclasses.replace(usual.wide, same_person=0.123))
    monkeypatch.setattr(signature, name, lambda: other)
    assert separate(*flags) == 0
    assert statuses() == {"a": "done"}


def test_a_finished_batch_needs_no_network_and_no_speaker_model_loaded(separate, here, monkeypatch):
    digest = hashlib.sha256(Path("bands.onnx").read_bytes()).hexdigest()
    file = dataclasses.replace(hub.CAMPLUS, name="bands.onnx", sha256=digest)
    cached = here / f"hub/models--{file.repository.replace('/', '--')}/snapshots/{file.revision}"
    cached.mkdir(parents=True)
    for name in ("bands.onnx", "bands.calibration.json"):
        shutil.copy(name, cached)
    monkeypatch.setattr(hub, "CAMPLUS", file)
    monkeypatch.setattr(hub, "fetch", REAL_FETCH)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(here / "hub"))
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", False)
    calls = []
    for owner, name in [(socket, "getaddrinfo"), (socket.socket, "connect")]:
        monkeypatch.setattr(owner, name, lambda *arguments, **options: calls.append(arguments))
    flags = ["--skip_existing", "--notracks", "--json"]
    assert separate(*flags) == 0
    assert Result.load("out/a.json").speaker_model.startswith("bands.onnx")
    monkeypatch.setattr(PretrainedModel, "load", calls.append)
    assert separate(*flags, "--workers=2") == 0
    assert (statuses(), calls) == ({"a": "done earlier"}, [])
