"""Runs a converted model under LiteRT, which starts in a fraction of TensorFlow's time."""

import contextlib
import importlib.util
import os
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from xdc_tf.networks.graph_file import EXACT, ROUNDED, GraphFile
from xdc_tf.networks.model_files import ModelFiles, graph_name
from xdc_tf.networks.network import RunnableModel
from xdc_tf.system import runtime, storage

_TEMPLATES, _BACKGROUND_TEMPLATES = "template_layer/kernel", "background_layer/kernel"


def is_installed() -> bool:
    return importlib.util.find_spec("ai_edge_litert") is not None


def light_model(files: ModelFiles) -> RunnableModel | None:
    """None unless the folder's graph was made for this very model, and LiteRT is there."""
    if files.graph is None or not is_installed():
        return None
    graphs = GraphFile(storage.join(files.folder, graph_name(files.digest)), files.graph)
    facts = graphs.facts
    if (facts["model"], facts["bins"]) != (files.description, files.stft.bins):
        return None
    weights = files.arrays()
    pitches = facts["template_pitches"]

    def templates(name: str) -> np.ndarray | None:
        kernel = weights.get(name)
        return None if kernel is None else np.ascontiguousarray(kernel[::-1].transpose(1, 2, 0))

    return RunnableModel(
        LightNetwork(graphs, weights),
        files.stft,
        facts["kind"],
        facts["outputs"],
        templates(_TEMPLATES),
        None if pitches is None else np.array(pitches, float),
        templates(_BACKGROUND_TEMPLATES),
    )


class LightNetwork:
    """Lends each caller an interpreter that has no threads of its own, and so survives a fork."""

    def __init__(self, graphs: GraphFile, weights: dict[str, np.ndarray]) -> None:
        self._file, self._weights = graphs, weights
        self._graphs: dict[str, bytes] = {}
        self._idle: dict[str, list[Any]] = {EXACT: [], ROUNDED: []}
        self._longest = 0

    def __call__(self, magnitude: np.ndarray, exact: bool = True) -> list[np.ndarray]:
        with self._interpreter(EXACT if exact else ROUNDED) as interpreter:
            if len(magnitude) <= self._longest:
                return run(interpreter, magnitude)
            # The buffers grow, in two steps, and the old ones leave holes that nothing fits into.
            self._longest = len(magnitude)
            _resize(interpreter, magnitude.shape)
            runtime.release_freed_memory()
            results = run(interpreter, magnitude)
            runtime.release_freed_memory()
            return results

    @contextlib.contextmanager
    def _interpreter(self, name: str) -> Iterator[Any]:
        try:
            interpreter = self._idle[name].pop()
        except IndexError:
            with _starting:
                if name not in self._graphs:
                    self._graphs[name] = self._file.graph(name, self._weights)
                interpreter = start(self._graphs[name])
        yield interpreter
        self._idle[name].append(interpreter)


def start(graph: bytes) -> Any:
    """An interpreter, for one thread at a time."""
    from ai_edge_litert.interpreter import Interpreter

    # LiteRT has no setting that turns off its note on the delegate.
    with runtime.stderr_without(lambda line: line.startswith(b"INFO: Created TensorFlow Lite")):
        interpreter = Interpreter(model_content=graph, num_threads=1)
        interpreter.allocate_tensors()
    return interpreter


def _resize(interpreter: Any, shape: tuple[int, ...]) -> int:
    """Gives the input's index."""
    (entry,) = interpreter.get_input_details()
    if tuple(entry["shape"]) != shape:
        interpreter.resize_tensor_input(entry["index"], shape)
        interpreter.allocate_tensors()
    return int(entry["index"])


def run(interpreter: Any, magnitude: np.ndarray) -> list[np.ndarray]:
    index = _resize(interpreter, magnitude.shape)
    interpreter.set_tensor(index, np.ascontiguousarray(magnitude, np.float32))
    interpreter.invoke()
    return [interpreter.get_tensor(output["index"]) for output in interpreter.get_output_details()]


_starting = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A child must inherit neither the lock nor the redirected standard error.
    os.register_at_fork(
        before=_starting.acquire,
        after_in_parent=_starting.release,
        after_in_child=_starting.release,
    )
