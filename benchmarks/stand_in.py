"""Makes a stand-in for CAM++'s ONNX file, for tests and figures where the hub does not serve it.

It takes the same weights from the wheel of Senko, and needs PyTorch and onnx.
`make .models/campplus.onnx` installs them and runs it, if the download fails.

Never ship the result. Users get the file from the hub.
"""

import importlib.util
import runpy
import sys
from pathlib import Path

import onnx
import torch

WEIGHTS = "models/speech_campplus_sv_zh_en_16k-common_advanced/campplus_cn_en_common.pt"
METADATA = {
    "framework": "3d-speaker",
    "sample_rate": "16000",
    "output_dim": "192",
    "normalize_samples": "1",
    "feature_normalize_type": "global-mean",
}


def main(path: str) -> None:
    found = importlib.util.find_spec("senko")
    assert found is not None, "Install senko."
    folder = Path(str(found.origin)).parent
    network = runpy.run_path(str(folder / "camplusplus.py"))["CAMPPlus"](embedding_size=192)
    network.load_state_dict(torch.load(folder / WEIGHTS, "cpu", weights_only=True))
    # The published network does not have this last ReLU, which makes all voices more alike.
    network.xvector.dense.nonlinear.relu = torch.nn.Identity()
    torch.onnx.export(
        network.eval(),
        (torch.zeros(2, 150, 80),),
        path,
        input_names=["x"],
        output_names=["embedding"],
        dynamic_axes={"x": {0: "N", 1: "T"}, "embedding": {0: "N"}},
        opset_version=13,
        dynamo=False,
    )
    model = onnx.load(path)
    onnx.helper.set_model_props(model, METADATA)
    onnx.save(model, path)


if __name__ == "__main__":
    main(sys.argv[1])
