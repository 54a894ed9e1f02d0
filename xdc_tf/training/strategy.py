"""Which devices train, in what precision, and how their processes agree."""

import functools
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import tensorflow as tf

from xdc_tf.system.errors import InputError, XdcError, first_line


def make_strategy(name: str = "auto", tpu: str | None = None) -> tf.distribute.Strategy:
    """Call this before any other TensorFlow work.

    Args:
        name: "one_device", "mirrored", "multi_worker", "tpu", or "auto", which looks only at `tpu`,
            `TF_CONFIG` and this machine's GPUs, and never at the network.
        tpu: A TPU's name or address, or "local" on a TPU VM.
    """
    if name == "auto":
        if tpu:
            name = "tpu"
        elif _cluster_size() > 1:
            name = "multi_worker"
        else:
            name = "mirrored" if len(tf.config.list_physical_devices("GPU")) > 1 else "one_device"
    if name == "one_device":
        return tf.distribute.get_strategy()
    if name == "mirrored":
        return _mirrored_strategy()
    if name == "multi_worker":
        if not _cluster_size():
            raise InputError("--strategy=multi_worker needs the cluster in the variable TF_CONFIG.")
        return tf.distribute.MultiWorkerMirroredStrategy()
    if name == "tpu":
        return _tpu_strategy(tpu)
    raise InputError(
        f"--strategy must be auto, one_device, mirrored, multi_worker or tpu. Received: {name}."
    )


def is_multi_worker(strategy: tf.distribute.Strategy) -> bool:
    return isinstance(strategy, tf.distribute.MultiWorkerMirroredStrategy)


def is_lost_worker(error: tf.errors.OpError) -> bool:
    """Whether the error comes from the connection between workers, and not from their work."""
    errors = tf.errors
    kinds = (
        errors.UnavailableError,
        errors.AbortedError,
        errors.CancelledError,
        errors.DeadlineExceededError,
    )
    return isinstance(error, kinds) or "GRPC error" in error.message


def is_chief(strategy: tf.distribute.Strategy) -> bool:
    """Whether this is the one process that writes."""
    if not is_multi_worker(strategy):
        return True
    resolver = strategy.cluster_resolver
    leader = "chief" if "chief" in resolver.cluster_spec().jobs else "worker"
    return resolver.task_type in (None, leader) and not resolver.task_id


def agreement(strategy: tf.distribute.Strategy) -> Callable[[Sequence[float]], list[float]]:
    """A function that gives every worker the greatest of each value. All must call it together."""
    if not is_multi_worker(strategy):
        return list

    @tf.function
    def greatest(values: tf.Tensor) -> tf.Tensor:
        rows = strategy.run(lambda: tf.identity(values[None]))
        return tf.reduce_max(strategy.gather(rows, axis=0), 0)

    return lambda values: greatest(tf.constant(values, tf.float64)).numpy().tolist()


def require_local_tpu(tpu: str | None) -> None:
    """For the models whose examples are made by Python code that only this process has."""
    if tpu not in (None, "", "local"):
        raise InputError(
            f"--tpu={tpu}: this model's examples are made in Python, which a remote TPU's "
            "host cannot run. Train on the TPU VM itself with --tpu=local, or on other devices."
        )


def resolve_precision(precision: str, strategy: tf.distribute.Strategy) -> str:
    if precision != "auto":
        return precision
    if isinstance(strategy, tf.distribute.TPUStrategy):
        return "mixed_bfloat16"
    if gpus := tf.config.list_physical_devices("GPU"):
        details = tf.config.experimental.get_device_details(gpus[0])
        is_fast = details.get("compute_capability", (0, 0)) >= (8, 0)
    else:
        # Without both the instructions and oneDNN, bfloat16 is far slower than float32.
        processor = Path("/proc/cpuinfo")
        is_fast = processor.exists() and "avx512_bf16" in processor.read_text()
        is_fast &= os.environ.get("TF_ENABLE_ONEDNN_OPTS") != "0"
    return "mixed_bfloat16" if is_fast else "float32"


@functools.cache  # A second one in a process would reuse the first one's collective keys, and fail.
def _mirrored_strategy() -> tf.distribute.Strategy:
    devices = tf.config.list_logical_devices("GPU") or tf.config.list_logical_devices("CPU")
    return tf.distribute.MirroredStrategy([device.name for device in devices])


def _cluster_size() -> int:
    try:
        config = json.loads(os.environ.get("TF_CONFIG") or "{}")
        cluster = config.get("cluster", {})
        size = sum(len(cluster.get(job, ())) for job in ("chief", "worker"))
        if size:
            _ = cluster[config["task"]["type"]][int(config["task"]["index"])]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"TF_CONFIG must be JSON with a cluster and this process' task in it ({error!r})."
        ) from error
    return size


def _tpu_strategy(tpu: str | None) -> tf.distribute.Strategy:
    if not tpu:
        raise InputError("--strategy=tpu needs --tpu: a name, an address, or `local` on a TPU VM.")
    try:
        resolver = tf.distribute.cluster_resolver.TPUClusterResolver(tpu=tpu)
        tf.config.experimental_connect_to_cluster(resolver)
        tf.tpu.experimental.initialize_tpu_system(resolver)
    except (ValueError, RuntimeError, ImportError, OSError, tf.errors.OpError) as error:
        raise XdcError(f"--tpu={tpu}: cannot be reached: {first_line(error)}.") from error
    return tf.distribute.TPUStrategy(resolver)
