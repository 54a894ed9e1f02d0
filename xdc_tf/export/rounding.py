"""Rounds chosen weights of a LiteRT graph to eight bits.

The converter's own option rounds every layer, the fixed combs too, which costs far more accuracy.
"""

from collections.abc import Sequence

import flatbuffers
import numpy as np
from tensorflow.lite.python import schema_py_generated as schema

from xdc_tf.networks.graph_file import to_eight_bits

_TAKE_WEIGHTS = (schema.BuiltinOperator.FULLY_CONNECTED, schema.BuiltinOperator.CONV_2D)


def with_rounded_weights(graph: bytes, kernels: Sequence[np.ndarray]) -> bytes:
    """LiteRT then rounds those layers' inputs as they come, and multiplies whole numbers."""
    model = schema.ModelT.InitFromPackedBuf(graph, 0)
    wanted = {kernel.reshape(-1, kernel.shape[-1]).T.tobytes() for kernel in kernels}
    main = model.subgraphs[0]
    for operator in main.operators:
        if model.operatorCodes[operator.opcodeIndex].builtinCode not in _TAKE_WEIGHTS:
            continue
        tensor = main.tensors[operator.inputs[1]]
        buffer = model.buffers[tensor.buffer]
        if buffer.data is None or buffer.data.tobytes() not in wanted:
            continue
        values, scales = to_eight_bits(buffer.data.view("<f4").reshape(tensor.shape[0], -1))
        buffer.data = values.view(np.uint8).ravel()
        tensor.type = schema.TensorType.INT8
        tensor.quantization = schema.QuantizationParametersT()
        tensor.quantization.scale = scales
        tensor.quantization.zeroPoint = np.zeros(len(scales), np.int64)
        if isinstance(operator.builtinOptions, schema.FullyConnectedOptionsT):
            operator.builtinOptions.asymmetricQuantizeInputs = True
    builder = flatbuffers.Builder(len(graph))
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
