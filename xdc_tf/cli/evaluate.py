"""`xdc evaluate`."""

import dataclasses
from typing import Any

from xdc_tf.cli.loading import load_separator, output_dir
from xdc_tf.cli.program import Flags
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.local_files import refuse_existing, require_writable


def run(program: Flags, _: list[str]) -> None:
    program.require("mixtures")
    mixtures, folder = read_mixture_list(program.mixtures), output_dir(program)
    refuse_existing([folder / "scores.csv", folder / "summary.json"], program.overwrite)
    require_writable(folder)
    separator = load_separator(program)
    from xdc_tf.evaluation import evaluate

    settings = evaluate.EvaluationSettings(
        program.rooms_dir, program.early_references, program.adapt_room, program.mir_eval
    )
    scores = evaluate.evaluate(separator, mixtures, settings, progress=True)
    about = {"model": program.model or "bundled", "list": program.mixtures}
    evaluate.write_scores(scores, folder, about | dataclasses.asdict(settings))
    print(_table(evaluate.summarise(scores)))
    print(f"Wrote {folder / 'scores.csv'} and {folder / 'summary.json'}")


def _table(summary: dict[str, Any]) -> str:
    columns = {"si_sdri": "SI-SDRi", "si_sdr": "SI-SDR", "sdri": "SDRi", "sdr": "SDR"}
    columns |= {"sir": "SIR", "sar": "SAR"}
    overall = summary["overall"]
    rows = [(f"model, all {overall['mixtures']}", overall["model"])]
    rows += [(f"  {name}, {g['mixtures']}", g["model"]) for name, g in summary["groups"].items()]
    rows += [
        (s.replace("_", " "), overall[s]) for s in ("mixture", "oracle_binary", "oracle_wiener")
    ]
    lines = [f"{'dB':24}" + "".join(f"{title:>9}" for title in columns.values())]
    lines += [f"{name:24}" + "".join(f"{row[c]:9.2f}" for c in columns) for name, row in rows]
    return "\n".join(lines)
