"""`xdc evaluate`."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from xdc_tf.cli.loading import load_separator, output_dir
from xdc_tf.cli.program import Flags
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.system.claims import claimed
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import refuse_existing, require_writable


def run(program: Flags, _: list[str]) -> None:
    if program.transcripts:
        from xdc_tf.cli.evaluate_transcripts import score_transcripts

        return score_transcripts(program)
    if not program.conversations:
        program.require("mixtures")
    folder = output_dir(program)
    score = _score_conversations if program.conversations else _score_mixtures
    require_writable(folder)
    with claimed(folder / "scores.csv"):
        refuse_existing([folder / "scores.csv", folder / "summary.json"], program.overwrite)
        print(score(program, folder))
    print(f"Wrote {folder / 'scores.csv'} and {folder / 'summary.json'}")


def _score_conversations(program: Flags, folder: Path) -> str:
    from xdc_tf.evaluation import conversations

    if program.known_counts and program.num_speakers:
        raise InputError("Give either --known_counts or --num_speakers, not both.")
    found = conversations.find_conversations(program.conversations)
    count: Any = program.num_speakers or "auto"
    scores = conversations.evaluate_conversations(
        load_separator(program), found, count, program.known_counts, progress=True
    )
    about = {"model": program.model or "bundled", "conversations": program.conversations}
    about["num_speakers"] = "known" if program.known_counts else count
    conversations.write_conversation_scores(scores, folder, about)
    summary = conversations.summarise_conversations(scores)
    columns = {"misplaced": "misplaced", "worst_misplaced": "worst"}
    columns |= {"diarization_error": "diarization error", "count_right": "count right"}
    lines = [f"{'%':24}" + "".join(f"{title:>19}" for title in columns.values())]
    for name, row in [("all", summary["overall"]), *summary["groups"].items()]:
        cells = ("-" if row[column] is None else f"{row[column]:.1f}" for column in columns)
        lines.append(f"{name}, {row['recordings']}".ljust(24) + "".join(f"{c:>19}" for c in cells))
    return "\n".join(lines)


def _score_mixtures(program: Flags, folder: Path) -> str:
    mixtures = find_mixtures(program.mixtures, program.corpus_dir)
    separator = load_separator(program)
    from xdc_tf.evaluation import evaluate

    settings = evaluate.EvaluationSettings(
        program.rooms_dir,
        program.early_references,
        program.adapt_room,
        program.mir_eval,
        program.backgrounds_dir,
        program.background_db,
        program.telephone,
        program.background,
        program.refine,
        program.perceptual,
    )
    scores = evaluate.evaluate(separator, mixtures, settings, progress=True)
    about = {"model": program.model or "bundled", "list": program.mixtures}
    evaluate.write_scores(scores, folder, about | dataclasses.asdict(settings))
    return _table(evaluate.summarise(scores))


def _table(summary: dict[str, Any]) -> str:
    columns = {"si_sdri": "SI-SDRi", "si_sdr": "SI-SDR", "sdri": "SDRi", "sdr": "SDR"}
    columns |= {"sir": "SIR", "sar": "SAR"}
    overall = summary["overall"]
    columns |= {name: name.upper() for name in ("stoi", "pesq") if overall["model"].get(name)}
    rows = [(f"model, all {overall['mixtures']}", overall["model"])]
    rows += [(f"  {name}, {g['mixtures']}", g["model"]) for name, g in summary["groups"].items()]
    rows += [
        (s.replace("_", " "), overall[s]) for s in ("mixture", "oracle_binary", "oracle_wiener")
    ]
    lines = [f"{'dB, but STOI and PESQ':24}" + "".join(f"{title:>9}" for title in columns.values())]
    lines += [
        f"{name:24}" + "".join(f"{np.nan if row[c] is None else row[c]:9.2f}" for c in columns)
        for name, row in rows
    ]
    return "\n".join(lines)
