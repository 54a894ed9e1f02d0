"""Scores a separator on mixtures, beside the unprocessed mixture and the oracle masks."""

import dataclasses
import functools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from xdc_tf.audio.rooms import read_rooms
from xdc_tf.evaluation import metrics
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.evaluation.mixtures import load_mixture, place_in_room
from xdc_tf.evaluation.oracles import oracle_estimates
from xdc_tf.evaluation.tables import format_table
from xdc_tf.separation.separator import Separator
from xdc_tf.system.cores import Workers
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, written_together

SYSTEMS = ("model", "mixture", "oracle_binary", "oracle_wiener")
_BASE_METRICS = ("si_sdr", "sdr", "sir", "sar")
METRICS = (*_BASE_METRICS, "si_sdri", "sdri", "siri", "sari")


@dataclasses.dataclass(frozen=True)
class EvaluationSettings:
    """
    Attributes:
        rooms_dir: Impulse responses to place the sources in a room with.
        early_references: In a room, score against the direct sound and first 50 ms only.
        adapt_room: As for `Separator.separate`.
        use_mir_eval: Call mir_eval itself for SDR, SIR and SAR. The scores are the same.
    """

    rooms_dir: str | None = None
    early_references: bool = False
    adapt_room: bool = False
    use_mir_eval: bool = False


@dataclasses.dataclass(frozen=True)
class Score:
    """`values[system][metric]` in dB, each the mean over the mixture's sources."""

    mixture: Mixture
    values: dict[str, dict[str, float]]


def evaluate(
    separator: Separator,
    mixtures: Sequence[Mixture],
    settings: EvaluationSettings | None = None,
    progress: bool = False,
) -> list[Score]:
    """Scores at the model's sample rate, one mixture on each of the separator's threads."""
    settings = settings or EvaluationSettings()
    rate = separator.sample_rate
    rooms = list(read_rooms(settings.rooms_dir, rate).values()) if settings.rooms_dir else []
    for mixture in mixtures:
        if len(mixture.sources) > separator.max_speakers:
            raise InputError(
                f"Mixture {mixture.id} has {len(mixture.sources)} sources, and the model separates "
                f"{separator.max_speakers}. Train one with a higher --max_speakers."
            )

    def score(index: int, mixture: Mixture) -> Score:
        mixed, references = load_mixture(mixture, rate)
        if rooms:
            mixed, references = place_in_room(
                references, rooms, index, rate, settings.early_references
            )
        estimates = {
            "model": separator.separate(
                mixed, rate, num_speakers=len(references), adapt_room=settings.adapt_room
            ),
            "mixture": np.tile(mixed, (len(references), 1)),
            **oracle_estimates(mixed, references, separator.stft),
        }
        return Score(mixture, _measure(estimates, references, settings.use_mir_eval))

    scores = Workers(separator.threads).map(lambda pair: score(*pair), enumerate(mixtures))
    return list(tqdm(scores, "Scoring", len(mixtures), disable=not progress))


def summarise(scores: Sequence[Score]) -> dict[str, Any]:
    """Means and deviations over the mixtures: overall, and for each group."""

    def statistics(some: Sequence[Score]) -> dict[str, Any]:
        def over_mixtures(reduce: Any) -> dict[str, dict[str, float]]:
            return {
                system: {
                    m: round(float(reduce([s.values[system][m] for s in some])), 3) for m in METRICS
                }
                for system in SYSTEMS
            }

        return {"mixtures": len(some), **over_mixtures(np.mean), "deviation": over_mixtures(np.std)}

    groups = dict.fromkeys(score.mixture.group for score in scores if score.mixture.group)
    return {
        "overall": statistics(scores),
        "groups": {g: statistics([s for s in scores if s.mixture.group == g]) for g in groups},
    }


def write_scores(scores: Sequence[Score], output_dir: PathLike, about: dict[str, Any]) -> None:
    """`scores.csv`, a row for each mixture, and `summary.json`, which also holds `about`."""
    pairs = [(system, metric) for system in SYSTEMS for metric in METRICS]
    header = [metric if system == "model" else f"{system}_{metric}" for system, metric in pairs]
    rows = [[s.mixture.id, s.mixture.group, *(s.values[a][b] for a, b in pairs)] for s in scores]
    paths = [Path(output_dir, "scores.csv"), Path(output_dir, "summary.json")]
    with written_together(paths) as (table, summary):
        table.write_text(format_table(["id", "group", *header], rows), "utf-8")
        summary.write_text(json.dumps(about | summarise(scores), indent=1) + "\n")


def _measure(
    estimates: dict[str, np.ndarray], references: np.ndarray, use_mir_eval: bool
) -> dict[str, dict[str, float]]:
    slow = functools.partial(metrics.mir_eval_scores, references=references)
    bss_eval = slow if use_mir_eval else metrics.BssEval(references)
    means = {
        system: np.mean([metrics.best_si_sdr(estimate, references), *bss_eval(estimate)], axis=1)
        for system, estimate in estimates.items()
    }
    return {
        system: dict(zip(METRICS, map(float, [*own, *(own - means["mixture"])]), strict=True))
        for system, own in means.items()
    }
