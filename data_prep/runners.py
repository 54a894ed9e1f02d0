"""Ways to run shard tasks: on this machine's cores, or as an Apache Beam pipeline."""

import concurrent.futures
import dataclasses
import json
from collections.abc import Callable, Sequence

from tqdm import tqdm

from data_prep.shards import Outcome, Task
from xdc_tf.data.manifest import Shard
from xdc_tf.system import runtime, storage
from xdc_tf.system.errors import InputError, XdcError

#: Runs the tasks under a title, and gives their outcomes in the same order.
Runner = Callable[[Sequence[Task], str], list[Outcome]]


def local_runner(progress: bool = False) -> Runner:
    """A thread for each core: decoding, resampling and TensorFlow all release the interpreter."""

    def run(tasks: Sequence[Task], title: str) -> list[Outcome]:
        outcomes = []
        pool = concurrent.futures.ThreadPoolExecutor(runtime.usable_cores())
        try:
            total = sum(task.size for task in tasks)
            with tqdm(total=total, desc=title, disable=not progress) as bar:
                for task, outcome in zip(tasks, pool.map(lambda t: t.run(), tasks), strict=True):
                    outcomes.append(outcome)
                    bar.update(task.size)
        finally:
            pool.shutdown(cancel_futures=True)
        return outcomes

    return run


def beam_runner(pipeline_args: Sequence[str] = ()) -> Runner:
    """`pipeline_args` are Beam's own, such as `--runner=FlinkRunner`; by default it runs here."""
    try:
        import apache_beam as beam
        from apache_beam.options.pipeline_options import PipelineOptions
    except ImportError as error:
        raise InputError("--beam needs Apache Beam: install the extra [beam].") from error
    # Beam's default would download a runner of its own.
    options = PipelineOptions(["--runner=FnApiRunner", *pipeline_args])

    def run(tasks: Sequence[Task], title: str) -> list[Outcome]:
        with beam.Pipeline(options=options) as pipeline:
            _ = pipeline | beam.Create(tasks) | title >> beam.Map(_run_and_store)
        return [_stored_outcome(task) for task in tasks]

    return run


def _outcome_path(task: Task) -> str:
    return storage.join(storage.resolve(task.folder), f"{task.name}.json")


def _run_and_store(task: Task) -> None:
    """A pipeline returns nothing, so the outcome travels through the shared file system."""
    try:
        content = dataclasses.asdict(task.run())
    except InputError as error:
        content = {"error": str(error)}
    storage.write_json(_outcome_path(task), content)


def _stored_outcome(task: Task) -> Outcome:
    content = json.loads(storage.read_bytes(_outcome_path(task)))
    if "error" in content:
        raise XdcError(content["error"])
    seconds = {int(speaker): total for speaker, total in content["seconds_by_speaker"].items()}
    return Outcome(content["shard"] and Shard(**content["shard"]), seconds, content["skipped"])
