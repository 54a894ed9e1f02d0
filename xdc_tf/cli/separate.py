"""`xdc separate`."""

from xdc_tf.cli.batch import run_batch
from xdc_tf.cli.loading import options_from
from xdc_tf.cli.program import Flags


def run(program: Flags, names: list[str]) -> int:
    return run_batch(program, names, options_from(program))
