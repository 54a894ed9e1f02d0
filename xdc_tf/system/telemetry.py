"""Keeps ONNX Runtime and the hub's client from reporting their use to their makers."""

import os
import sys


def turn_off() -> None:
    """For this process and those that it starts, whether or not the libraries are loaded yet."""
    # Each library reads its variable once, on import.
    os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1")
    if onnxruntime := sys.modules.get("onnxruntime"):
        onnxruntime.disable_telemetry_events()
    if hub_settings := sys.modules.get("huggingface_hub.constants"):
        vars(hub_settings)["HF_HUB_DISABLE_TELEMETRY"] = True
