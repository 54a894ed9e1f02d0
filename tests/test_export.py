import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import tensorflow as tf
from google.protobuf import text_format
from tensorflow.core.protobuf import saved_model_pb2
from tensorflow_serving.apis import prediction_log_pb2
from tensorflow_serving.config.model_server_config_pb2 import ModelServerConfig

from tests.support import ROOT, TINY, python, tiny_model, two_voices, xdc
from xdc_tf import XdcError, export
from xdc_tf.models.deep_clustering import DeepClustering
from xdc_tf.separation import Separator

pytestmark = pytest.mark.slow

VOICES = [two_voices(2.001, seed=seed).sum(0) for seed in range(12)]
CLIPS = np.stack([*VOICES, 50 * VOICES[5] + 3, np.zeros(16008, "f")])
SERVE = """
import sys, numpy as np, tensorflow as tf
clips = np.load(sys.argv[1])
for folder in sys.argv[2:]:
    loaded = tf.saved_model.load(folder + "/1")
    serve = lambda x: loaded.signatures["serving_default"](waveform=x)["sources"].numpy()
    alone = np.concatenate([serve(clip[None]) for clip in clips[:-2]])
    results = dict(batch=serve(clips), alone=alone, short=serve(clips[:3, :5]))
    np.savez(folder + "/results", **results)
assert "xdc_tf" not in sys.modules
"""


@pytest.fixture(scope="module")
def exports(tmp_path_factory, bundled):
    folder = tmp_path_factory.mktemp("exports")
    separators = {
        name: bundled if name == "harmonic_xdc" else Separator(tiny_model(name)) for name in TINY
    }
    for name, separator in separators.items():
        export.export(separator, folder / name)
    np.save(folder / "clips.npy", CLIPS)
    result = python("-c", SERVE, folder / "clips.npy", *(folder / name for name in TINY))
    assert result.returncode == 0, result.stderr
    return {name: (separator, folder / name) for name, separator in separators.items()}


@pytest.mark.parametrize("name", TINY)
def test_an_export_separates_as_the_separator_does_without_this_package(name, exports):
    separator, folder = exports[name]
    # On untrained embeddings k-means is full of ties, which the last digit of the STFT decides.
    holds = np.any if isinstance(separator.model, DeepClustering) else np.all
    with np.load(folder / "results.npz") as results:
        expected = np.stack([separator.separate(clip, 8000) for clip in VOICES])
        for other in (expected, results["batch"][:-2]):
            assert holds(np.abs(results["alone"] - other).max((1, 2)) < 1e-4)
        np.testing.assert_allclose(results["batch"][-2].sum(0), CLIPS[-2], atol=1e-4)
        assert not results["batch"][-1].any()
        assert results["short"].shape == (3, 2, 5)
    graph = saved_model_pb2.SavedModel.FromString((folder / "1/saved_model.pb").read_bytes())
    ops = [op.name for op in graph.meta_graphs[0].meta_info_def.stripped_op_list.op]
    assert "RFFT" in ops
    assert not [op for op in ops if re.search("PyFunc|Cudnn|Mkl|Xla|>", op)]


def test_the_second_signature_and_the_warm_up_requests(exports):
    separator, folder = exports["harmonic_xdc"]
    loaded, e = tf.saved_model.load(str(folder / "1")), separator.explain(CLIPS[0], 8000)
    explained = loaded.signatures["explain"](waveform=CLIPS[:1])
    np.testing.assert_allclose(explained["activations"][0], e.activations, atol=1e-4)
    np.testing.assert_allclose(explained["masks"][0], e.masks, atol=1e-3)
    warmed = set()
    for record in tf.data.TFRecordDataset(
        str(folder / "1" / "assets.extra/tf_serving_warmup_requests")
    ):
        request = prediction_log_pb2.PredictionLog.FromString(record.numpy()).predict_log.request
        inputs = {name: tf.make_ndarray(tensor) for name, tensor in request.inputs.items()}
        outputs = loaded.signatures[request.model_spec.signature_name](**inputs)
        assert all(np.isfinite(output).all() for output in outputs.values())
        warmed.add(request.model_spec.signature_name)
    assert warmed == {"serving_default", "explain"}


def test_the_longest_request_that_is_promised(exports):
    separator, folder = exports["harmonic_xdc"]
    clip = two_voices(15).sum(0)
    served = tf.saved_model.load(str(folder / "1")).signatures["serving_default"](
        waveform=clip[None]
    )
    np.testing.assert_allclose(served["sources"][0], separator.separate(clip, 8000), atol=1e-4)


def test_a_server_is_pointed_at_an_upload_only_once_it_is_whole(exports, tmp_path, monkeypatch):
    def named_version():
        config = text_format.Parse((tmp_path / "models.config").read_text(), ModelServerConfig())
        (model,) = config.model_config_list.config
        assert (model.name, model.base_path) == (tmp_path.name, str(tmp_path))
        return list(model.model_version_policy.specific.versions)

    draft, copy = str(exports["xdc"][1] / "1"), tf.io.gfile.copy
    export.saved_model._upload(draft, f"{tmp_path}/1")

    def failing(source, target):
        assert named_version() == [1]
        copy(source, target) if not source.endswith("saved_model.pb") else 1 / 0

    monkeypatch.setattr(tf.io.gfile, "copy", failing)
    with pytest.raises(ZeroDivisionError):
        export.saved_model._upload(draft, f"{tmp_path}/2")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["1", "models.config"]


def test_saved_model_cli_shows_the_signature(exports):
    tool = Path(sys.executable).with_name("saved_model_cli")
    shown = python(
        tool,
        "show",
        "--dir",
        exports["xdc"][1] / "1",
        "--tag_set=serve",
        "--signature_def=serving_default",
    )
    assert re.search(
        r"'waveform'.*\(-1, -1\).*'sources'.*\(-1, 2, -1\)", shown.stdout, re.DOTALL
    ), shown.stderr


def test_versions_count_up_and_a_failed_export_leaves_nothing(
    model_dir, separator, tmp_path, monkeypatch
):
    (tmp_path / "9").mkdir()
    assert xdc("export", f"--model={model_dir}", f"--export_dir={tmp_path}") == 0

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(export.saved_model, "_write_warm_up", full)
    with pytest.raises(XdcError, match="No space"):
        export.export(separator, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["10", "9"]


def documented(language, containing):
    blocks = re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs/serving.md").read_text(), re.DOTALL
    )
    (block,) = [block for block in blocks if containing in block]
    return block


def test_the_documented_clients_against_stand_in_servers(exports):
    import concurrent.futures
    import http.server
    import threading

    import grpc
    from tensorflow_serving.apis import predict_pb2, prediction_service_pb2_grpc

    separator, folder = exports["harmonic_xdc"]
    loaded = tf.saved_model.load(str(folder / "1"))

    class Grpc(prediction_service_pb2_grpc.PredictionServiceServicer):
        def Predict(self, request, _):
            assert request.model_spec.name == "xdc"
            inputs = {name: tf.make_ndarray(tensor) for name, tensor in request.inputs.items()}
            outputs = loaded.signatures[request.model_spec.signature_name](**inputs)
            return predict_pb2.PredictResponse(
                outputs={k: tf.make_tensor_proto(v) for k, v in outputs.items()}
            )

    class Rest(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            assert self.path == "/v1/models/xdc:predict"
            rows = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["instances"]
            sources = loaded.signatures["serving_default"](waveform=tf.constant(rows))["sources"]
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps({"predictions": sources.numpy().tolist()}).encode())

    grpc_server = grpc.server(concurrent.futures.ThreadPoolExecutor(1))
    prediction_service_pb2_grpc.add_PredictionServiceServicer_to_server(Grpc(), grpc_server)
    grpc_port = grpc_server.add_insecure_port("127.0.0.1:0")
    grpc_server.start()
    with http.server.HTTPServer(("127.0.0.1", 0), Rest) as rest:
        threading.Thread(target=rest.handle_request, daemon=True).start()
        for marker, port in (("urllib", rest.server_port), ("grpc", grpc_port)):
            client = {}
            exec(documented("python", f"import {marker}"), client)
            sources = client["separate"](CLIPS[0], f"127.0.0.1:{port}")
            np.testing.assert_allclose(sources, separator.separate(CLIPS[0], 8000), atol=1e-4)
    explained = client["predict"](two_voices(15).sum(0), "explain", f"127.0.0.1:{grpc_port}")
    assert explained["activations"].nbytes > 4 << 20
    grpc_server.stop(0)
