"""A speaker model of a few numbers, and a local stand-in for the hub that serves it."""

import contextlib
import hashlib
import http.server
import threading

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

METADATA = {"sample_rate": "16000", "framework": "3d-speaker", "normalize_samples": "1"}
REVISION = "0" * 40


def write_model(path, metadata=METADATA, shape=("N", "T", 80), first_coefficient=3):
    """Its embedding is the mean cepstrum."""
    orders = np.arange(first_coefficient, first_coefficient + 24)
    cosines = np.cos(np.pi * np.outer(np.arange(80) + 0.5, orders) / 80) * orders
    graph = helper.make_graph(
        [
            helper.make_node("ReduceMean", ["x"], ["mean"], axes=[1], keepdims=0),
            helper.make_node("MatMul", ["mean", "cosines"], ["embedding"]),
        ],
        "cepstrum",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info("embedding", TensorProto.FLOAT, None)],
        [numpy_helper.from_array(cosines.astype(np.float32), "cosines")],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, metadata)
    onnx.save(model, path)
    return path


class Hub(http.server.ThreadingHTTPServer):
    """`behaviour` is serves, refuses, hangs, cuts or swaps."""

    def __init__(self, content):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.content, self.sha256 = content, hashlib.sha256(content).hexdigest()
        self.behaviour, self.requests, self.closing = "serves", [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"


@contextlib.contextmanager
def serving(content):
    with Hub(content) as hub:
        threading.Thread(target=hub.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield hub
        finally:
            hub.closing.set()
            hub.shutdown()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server
        if f"/resolve/{REVISION}/" not in self.path:
            self.send_error(404)
            return False
        hub.requests.append(self.command)
        if hub.behaviour == "hangs":
            hub.closing.wait()
            return False
        if hub.behaviour == "refuses":
            self.send_error(403)
            return False
        self.send_response(200)
        self.send_header("X-Repo-Commit", REVISION)
        self.send_header("ETag", f'"{hub.sha256}"')
        self.send_header("Content-Length", str(len(hub.content)))
        self.end_headers()
        return True

    def do_GET(self):
        content = self.server.content
        damaged = {"cuts": content[: len(content) // 2], "swaps": content[::-1]}
        if self.do_HEAD():
            self.wfile.write(damaged.get(self.server.behaviour, content))

    def log_message(self, *_):
        pass
