"""Runs one of the paper's experiments, and writes its table and bar charts. It can be resumed.

python -m xdc_experiments.main --experiment=speakers --corpus_dir=DIR --output_dir=DIR
"""

from collections.abc import Sequence
from pathlib import Path

from xdc_experiments.catalogue import EXPERIMENTS
from xdc_tf.cli.flagfiles import installed_configs
from xdc_tf.cli.program import Flags, leave, run_program
from xdc_tf.system import runtime
from xdc_tf.system.errors import InputError


def define_flags() -> Flags:
    program = Flags(__doc__)
    define = program.group("Flags")
    summaries = "; ".join(
        f"{name}: {experiment.summary}" for name, experiment in EXPERIMENTS.items()
    )
    define.string("experiment", "speakers", f"{summaries}.")
    define.multi_string("corpus_dir", None, "CMU ARCTIC; repeat it for L2-ARCTIC.")
    define.string("output_dir", None, "Records, models and results; experiments share it.")
    define.string("configs", "paper", "paper, cpu, or a folder of such flagfiles.")
    define.float("max_minutes", None, "Of training, for each model.")
    define.multi_string("train_flag", [], "For every model: --train_flag=--seed=1.")
    define.list("training_sets", [], "Only these numbers of speakers, such as 2,4.")
    define.list("methods", [], "Only these, as the table names them.")
    define.multi_string("own_flagfile", [], "One more method, named as this file is.")
    define.string("lists_dir", None, "Fixed test lists, named like test_bdl_clb.csv.")
    return program


def _run(program: Flags, positional: list[str]) -> None:
    name = positional[0] if positional else program.experiment
    if name not in EXPERIMENTS or len(positional) > 1:
        raise InputError(f"--experiment must be one of {', '.join(EXPERIMENTS)}. Received: {name}.")
    program.require("corpus_dir", "output_dir")
    is_installed = program.configs in ("paper", "cpu")
    configs = installed_configs() / program.configs if is_installed else Path(program.configs)
    budget = [] if program.max_minutes is None else [f"--max_minutes={program.max_minutes}"]
    runtime.import_tensorflow_quietly()
    from xdc_experiments.runner import Runner

    runner = Runner(
        tuple(Path(folder).absolute() for folder in program.corpus_dir),
        Path(program.output_dir),
        configs,
        Path(program.lists_dir) if program.lists_dir else None,
        (*budget, *program.train_flag),
        tuple(map(Path, program.own_flagfile)),
    )
    folder = runner.run(name, program.integers("training_sets"), program.methods)
    print((folder / "results.md").read_text("utf-8") + f"The table and charts are in {folder}")


def main(arguments: Sequence[str] | None = None) -> int:
    return run_program(define_flags(), _run, arguments)


if __name__ == "__main__":
    leave(main())
