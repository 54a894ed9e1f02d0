"""A speaker model of a few numbers."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

METADATA = {"sample_rate": "16000", "framework": "3d-speaker", "normalize_samples": "1"}


def cosines(first=3):
    orders = np.arange(first, first + 24)
    return np.cos(np.pi * np.outer(np.arange(80) + 0.5, orders) / 80) * orders


def write_model(path, metadata=METADATA, shape=("N", "T", 80), pooling="ReduceMean", weights=None):
    """By default its embedding is the mean cepstrum."""
    weights = cosines() if weights is None else weights
    graph = helper.make_graph(
        [
            helper.make_node(pooling, ["x"], ["pooled"], axes=[1], keepdims=0),
            helper.make_node("MatMul", ["pooled", "weights"], ["embedding"]),
        ],
        "cepstrum",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info("embedding", TensorProto.FLOAT, None)],
        [numpy_helper.from_array(weights.astype(np.float32), "weights")],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, metadata)
    onnx.save(model, path)
    return path
