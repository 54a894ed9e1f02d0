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


DETECTOR = """
<ir_version: 8, opset_import: ["" : 13]>
loudness (float[N, 1, S] sound) => (float[N, T, 7] logits)
<float[1, 7] weights = {-2, 2, 0, 0, 0, 0, 0},
 float[7] biases = {-16, 16, -9, -9, -9, -9, -9},
 float tiny = {1e-9}>
{
    squares = Mul(sound, sound)
    power = AveragePool<kernel_shape = [991], strides = [270]>(squares)
    floored = Add(power, tiny)
    level = Log(floored)
    rows = Transpose<perm = [0, 2, 1]>(level)
    weighted = MatMul(rows, weights)
    scores = Add(weighted, biases)
    logits = LogSoftmax<axis = 2>(scores)
}
"""


def write_detector(path):
    """It has the segmentation model's shapes, and takes any loud sound for its first voice."""
    onnx.save(onnx.parser.parse_model(DETECTOR), path)
    return path
