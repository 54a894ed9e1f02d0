"""Scores who is who on a folder of recordings, each with an RTTM file of who speaks when."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from xdc_tf.evaluation.diarization import (
    STEP_SECONDS,
    DiarizationError,
    diarization_error,
    misplaced_speech,
)
from xdc_tf.evaluation.labelled import Conversation
from xdc_tf.evaluation.tables import write_score_files
from xdc_tf.people import Turn
from xdc_tf.people.counting import SpeakerCount
from xdc_tf.separation.separator import Separator
from xdc_tf.stages.deciding import decide
from xdc_tf.stages.options import Options
from xdc_tf.stages.rendering import render
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

MD_EVAL_COLLAR = 0.25  # Seconds on each side of a true boundary.
_PARTS = ("missed", "false_alarm", "confused")
_PERCENTAGES = ("misplaced", "diarization_error", *_PARTS)
_LATEST_TURN_SECONDS = 1.0  # After the recording's end.


@dataclasses.dataclass(frozen=True)
class ConversationScore:
    """`misplaced` to `confused` are percentages; the last three of them add up to the error."""

    id: str
    group: str
    people: int
    people_heard: int
    misplaced: float
    diarization_error: float
    missed: float
    false_alarm: float
    confused: float
    seconds: DiarizationError = dataclasses.field(default=DiarizationError(0, 0, 0, 0))


def evaluate_conversations(
    separator: Separator,
    conversations: Sequence[Conversation],
    num_speakers: SpeakerCount = "auto",
    known_counts: bool = False,
    progress: bool = False,
    collar: float = MD_EVAL_COLLAR,
    bounds: tuple[int | None, int | None] = (None, None),
) -> list[ConversationScore]:
    """
    Args:
        known_counts: Tell the separator how many people each RTTM file names.
        bounds: The fewest and the most people that may be counted.
    """
    scores = []
    for conversation in tqdm(conversations, "Scoring", disable=not progress):
        truth, (least, most) = conversation.turns, bounds
        count = max(1, len({turn.speaker for turn in truth})) if known_counts else num_speakers
        options = Options(num_speakers=count, min_speakers=least, max_speakers=most)
        analyses, result = decide(separator.models, conversation.path, options)
        if truth and truth[-1].start > result.seconds + _LATEST_TURN_SECONDS:
            raise InputError(
                f"{conversation.path}: lasts {result.seconds:.1f} s, but its RTTM "
                f"file has a turn at {truth[-1].start:g} s."
            )
        tracks, rate = render(analyses, result), analyses[0].survey.rate
        misplaced = misplaced_in(tracks, rate, conversation.scored(truth))
        score = score_turns(conversation, result.turns, collar)
        heard = score.people_heard if conversation.unscored else result.speakers_heard
        scores.append(dataclasses.replace(score, people_heard=heard, misplaced=100 * misplaced))
    return scores


def score_turns(
    conversation: Conversation, found: Sequence[Turn], collar: float = MD_EVAL_COLLAR
) -> ConversationScore:
    """Of any tool's turns. Without tracks, `misplaced` is NaN."""
    truth = conversation.turns
    error = diarization_error(truth, found, 2 * collar, conversation.unscored)
    people, heard = (len({t.speaker for t in conversation.scored(own)}) for own in (truth, found))
    return ConversationScore(
        conversation.id, conversation.group, people, heard, np.nan, *_percentages(error), error
    )


def _percentages(error: DiarizationError) -> tuple[float, float, float, float]:
    missed, false_alarm, confused = (
        100 * getattr(error, part) / (error.speech or np.nan) for part in _PARTS
    )
    return 100 * error.rate, missed, false_alarm, confused


def misplaced_in(blocks: Iterable[np.ndarray], rate: int, truth: Sequence[Turn]) -> float:
    """`misplaced_speech` of tracks that come as blocks `[tracks, samples]`."""
    energies = step_energies(blocks, rate)
    return misplaced_speech(energies[0], energies[1:], truth)


def step_energies(blocks: Iterable[np.ndarray], rate: int) -> np.ndarray:
    """`[1 + tracks, steps]`: of the tracks' sum, and then of each."""
    position, parts = 0, []
    for block in blocks:
        steps = (position + np.arange(block.shape[1])) * round(1 / STEP_SECONDS) // rate
        position += block.shape[1]
        rows = np.square([block.sum(0), *block], dtype=np.float64)
        parts.append((steps[0], np.array([np.bincount(steps - steps[0], row) for row in rows])))
    energies = np.zeros((len(parts[0][1]), parts[-1][0] + parts[-1][1].shape[1]))
    for first, part in parts:
        energies[:, first : first + part.shape[1]] += part
    return energies


def summarise_conversations(scores: Sequence[ConversationScore]) -> dict[str, Any]:
    """In percent, overall and for each group: means over the recordings, and the pooled error."""

    def statistics(some: Sequence[ConversationScore]) -> dict[str, Any]:
        def over(name: str, reduce: Any) -> float | None:
            values = [value for s in some if np.isfinite(value := getattr(s, name))]
            return round(float(reduce(values)), 2) if values else None

        pooled = DiarizationError.pooled(score.seconds for score in some)
        percentages = (round(own, 2) if np.isfinite(own) else None for own in _percentages(pooled))
        return {
            "recordings": len(some),
            "pooled": dict(zip(_PERCENTAGES[1:], percentages, strict=True)),
            **{name: over(name, np.mean) for name in _PERCENTAGES},
            "worst_misplaced": over("misplaced", max),
            "count_right": round(
                100 * sum(s.people == s.people_heard for s in some) / len(some), 2
            ),
        }

    groups = dict.fromkeys(score.group for score in scores if score.group)
    return {
        "overall": statistics(scores),
        "groups": {g: statistics([s for s in scores if s.group == g]) for g in groups},
    }


def write_conversation_scores(
    scores: Sequence[ConversationScore], output_dir: PathLike, about: dict[str, Any]
) -> None:
    """`scores.csv`, a row for each recording, and `summary.json`, which also holds `about`."""
    header = [field.name for field in dataclasses.fields(ConversationScore)[:-1]]
    rows = ([*(getattr(own, name) for name in header), own.seconds.speech] for own in scores)
    summary = about | summarise_conversations(scores)
    write_score_files(output_dir, [*header, "scored_seconds"], rows, summary)
