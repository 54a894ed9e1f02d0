"""Opens an ONNX file. The session starts no threads of its own, and so survives a fork."""

import hashlib
from pathlib import Path
from typing import Any

from xdc_tf.system import runtime, telemetry
from xdc_tf.system.errors import InputError, first_line


def open_session(path: Path) -> Any:
    import onnxruntime

    telemetry.turn_off()  # Some builds for Windows heed only the call, and not the variable.
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # Its errors are raised as well as logged.
    # It keeps a copy of any bytes that it is given, but takes only a path that is valid text.
    source = str(path) if str(path).isprintable() else path.read_bytes()
    try:
        session = onnxruntime.InferenceSession(source, options, ["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors share no narrower class.
        raise InputError(
            f"{path}: is not an ONNX model, or is damaged: {first_line(error)}."
        ) from error
    runtime.release_freed_memory()
    return session


def sha256_of(path: Path | str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
