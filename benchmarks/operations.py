"""Profiles a training step by kind of operation."""

import argparse
import collections
import contextlib
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import keras
import tensorflow as tf
from tensorflow.tsl.profiler.protobuf import xplane_pb2

from benchmarks.brief_training import train_briefly

REPEATS, WARM_UP = 5, 2
_TENSORFLOW_OP = re.compile(r"[\w/]+:(\w+)")
_PRODUCTS = re.compile("matmul|conv2d|einsum|dot|convolution", re.IGNORECASE)


def kind_of(name: str, is_xla: bool) -> str | None:
    """None for an event that only wraps others."""
    op = _TENSORFLOW_OP.fullmatch(name)
    kind = name.split(".")[0] if is_xla else op[1] if op else None
    return "matrix products and convolutions" if kind and _PRODUCTS.search(kind) else kind


def seconds_by_kind(trace: Path) -> collections.Counter:
    totals: collections.Counter = collections.Counter()
    for plane in xplane_pb2.XSpace.FromString(trace.read_bytes()).planes:
        for event in (event for line in plane.lines for event in line.events):
            stats = {plane.stat_metadata[stat.metadata_id].name for stat in event.stats}
            if kind := kind_of(plane.event_metadata[event.metadata_id].name, "hlo_op" in stats):
                totals[kind] += event.duration_ps / 1e12
    return totals


@contextlib.contextmanager
def profiled(title: str) -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder:
        with tf.profiler.experimental.Profile(folder):
            started = time.perf_counter()
            yield
            whole = time.perf_counter() - started
        totals = seconds_by_kind(next(Path(folder).rglob("*.xplane.pb")))
    # In training, the input pipeline's operations run beside the step's, so the sum may be larger.
    each, summed = 1000 * whole / REPEATS, 1000 * totals.total() / REPEATS
    print(f"{title}: {each:.0f} ms. Its operations add up to {summed:.0f} ms:")
    for kind, seconds in totals.most_common(12):
        print(f"  {seconds / totals.total():6.1%} {kind}", flush=True)


class LastSteps(keras.callbacks.Callback):
    def on_train_batch_end(self, batch: int, logs: Any = None) -> None:
        if batch + 1 == WARM_UP:
            self._stack = contextlib.ExitStack()
            self._stack.enter_context(profiled("A training step"))
        elif batch + 1 == WARM_UP + REPEATS:
            self._stack.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records")
    parser.add_argument("--flagfile", default="configs/bundled.cfg")
    arguments = parser.parse_args()
    # Operations that ran side by side would be counted twice.
    tf.config.threading.set_inter_op_parallelism_threads(1)
    train_briefly(arguments.records, arguments.flagfile, WARM_UP + REPEATS, LastSteps())


if __name__ == "__main__":
    main()
