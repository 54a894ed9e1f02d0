"""Scores a separator on mixtures, beside the unprocessed mixture and the oracle masks."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from xdc_tf.audio.rooms import read_rooms
from xdc_tf.evaluation import conditions, metrics
from xdc_tf.evaluation.hypotheses import Hypotheses
from xdc_tf.evaluation.mixture_lists import Mixture
from xdc_tf.evaluation.mixtures import load_mixture, place_in_room
from xdc_tf.evaluation.oracles import oracle_estimates
from xdc_tf.evaluation.perception import perceptual_measures
from xdc_tf.evaluation.tables import write_score_files
from xdc_tf.separation.separator import Separator
from xdc_tf.system.cores import Workers
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

__all__ = ["EvaluationSettings", "Score", "evaluate", "summarise"]

SYSTEMS = ("model", "mixture", "oracle_binary", "oracle_wiener")
_BASE_METRICS = ("si_sdr", "sdr", "sir", "sar")
METRICS = (*_BASE_METRICS, "si_sdri", "sdri", "siri", "sari")
_LEVEL_LIMIT_DB = 100


@dataclasses.dataclass(frozen=True)
class EvaluationSettings:
    """
    Attributes:
        rooms_dir: Impulse responses to place the sources in a room with.
        early_references: In a room, score against the direct sound and first 50 ms only.
        adapt_room, background, refine: As for `Separator.separate`.
        use_mir_eval: Call mir_eval itself for SDR, SIR and SAR. The scores are the same.
        backgrounds_dir: Noise and music, a piece of which is added to each mixture.
        background_db: Its level against the voices' mean level. The references stay clean.
        telephone: Pass the mixture and its references through the telephone band.
        perceptual: Also give STOI, and PESQ if it is installed. They take most of the time.
    """

    rooms_dir: str | None = None
    early_references: bool = False
    adapt_room: bool = False
    use_mir_eval: bool = False
    backgrounds_dir: str | None = None
    background_db: float = -5.0
    telephone: bool = False
    background: bool = False
    refine: bool = False
    perceptual: bool = True

    def __post_init__(self) -> None:
        if not abs(self.background_db) <= _LEVEL_LIMIT_DB:
            raise InputError(
                f"background_db must be within {_LEVEL_LIMIT_DB} dB. Received: "
                f"{self.background_db}."
            )


@dataclasses.dataclass(frozen=True)
class Score:
    """`values[system][metric]`, each the mean over the mixture's sources. `METRICS` are in dB."""

    mixture: Mixture
    values: dict[str, dict[str, float]]


def evaluate(
    separator: Separator,
    mixtures: Sequence[Mixture],
    settings: EvaluationSettings | None = None,
    progress: bool = False,
    hypotheses: Hypotheses | None = None,
) -> list[Score]:
    """Scores at the model's sample rate, one mixture on each of the separator's threads.

    Args:
        hypotheses: Scored in place of the separator's tracks. The oracles still have its STFT.
    """
    settings = settings or EvaluationSettings()
    rate = separator.sample_rate
    stage = staging(settings, rate)
    measures = perceptual_measures(rate) if settings.perceptual else {}
    for mixture in mixtures:
        if len(mixture.sources) > separator.max_speakers and not hypotheses:
            raise InputError(
                f"Mixture {mixture.id} has {len(mixture.sources)} sources, and the model separates "
                f"{separator.max_speakers}. Train one with a higher --max_speakers."
            )

    def score(index: int, mixture: Mixture) -> Score:
        mixed, references = stage(index, mixture)
        if hypotheses:
            tracks = hypotheses.tracks(mixture, len(mixed), rate)
        else:
            tracks = separated(separator, mixed, len(references), settings)
        estimates = {
            "model": tracks,
            "mixture": np.tile(mixed, (len(references), 1)),
            **oracle_estimates(mixed, references, separator.stft),
        }
        values = _measure(estimates, references, settings.use_mir_eval)
        for system, tracks in estimates.items():
            pairs = list(
                zip(references, metrics.in_reference_order(tracks, references), strict=True)
            )
            for name, measure in measures.items():
                values[system][name] = float(np.mean([measure(*pair, rate) for pair in pairs]))
        return Score(mixture, values)

    scores = Workers(separator.threads).map(lambda pair: score(*pair), enumerate(mixtures))
    return list(tqdm(scores, "Scoring", len(mixtures), disable=not progress))


def staging(
    settings: EvaluationSettings, rate: int
) -> Callable[[int, Mixture], tuple[np.ndarray, np.ndarray]]:
    """A function from a mixture and its place in the list to its audio and references."""
    rooms = list(read_rooms(settings.rooms_dir, rate).values()) if settings.rooms_dir else []
    noises = (
        conditions.find_backgrounds(settings.backgrounds_dir) if settings.backgrounds_dir else []
    )

    def stage(index: int, mixture: Mixture) -> tuple[np.ndarray, np.ndarray]:
        mixed, sources = load_mixture(mixture, rate)
        if rooms:
            mixed, sources = place_in_room(sources, rooms, index, rate, settings.early_references)
        if noises:
            mixed = mixed + conditions.background_for(
                sources, noises, index, rate, settings.background_db
            )
        if settings.telephone:
            mixed, sources = (conditions.on_the_telephone(own, rate) for own in (mixed, sources))
        return mixed, sources

    return stage


def separated(
    separator: Separator, mixed: np.ndarray, count: int, settings: EvaluationSettings
) -> np.ndarray:
    """The voices' tracks, without any background."""
    tracks = separator.separate(
        mixed,
        separator.sample_rate,
        settings.adapt_room,
        count,
        background=settings.background,
        refine=settings.refine,
    )
    return tracks[:count]


def summarise(scores: Sequence[Score]) -> dict[str, Any]:
    """Means and deviations over the mixtures: overall, and for each group."""

    def statistics(some: Sequence[Score]) -> dict[str, Any]:
        def over(system: str, metric: str, reduce: Any) -> float | None:
            values = [value for s in some if np.isfinite(value := s.values[system][metric])]
            return round(float(reduce(values)), 3) if values else None

        def over_mixtures(reduce: Any) -> dict[str, dict[str, float | None]]:
            return {
                system: {m: over(system, m, reduce) for m in _metrics_in(scores)}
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
    # These come last, so that the other columns keep their places.
    pairs += [(system, m) for system in SYSTEMS for m in _metrics_in(scores) if m not in METRICS]
    header = [metric if system == "model" else f"{system}_{metric}" for system, metric in pairs]
    rows = [[s.mixture.id, s.mixture.group, *(s.values[a][b] for a, b in pairs)] for s in scores]
    write_score_files(output_dir, ["id", "group", *header], rows, about | summarise(scores))


def _metrics_in(scores: Sequence[Score]) -> list[str]:
    return list(scores[0].values["model"] if scores else METRICS)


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
