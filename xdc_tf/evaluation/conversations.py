"""Scores who is who on a folder of recordings, each with an RTTM file of who speaks when."""

import dataclasses
import json
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from xdc_tf.audio.reading import is_audio_name, open_recording
from xdc_tf.evaluation.diarization import STEP_SECONDS, diarization_error, misplaced_speech
from xdc_tf.evaluation.tables import format_table
from xdc_tf.people import Turn, read_rttm
from xdc_tf.people.cast import SpeakerCount
from xdc_tf.separation.separator import Separator
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, written_together

_PERCENTAGES = ("misplaced", "diarization_error", "missed", "false_alarm", "confused")
_LATEST_TURN_SECONDS = 1.0  # After the recording's end.


@dataclasses.dataclass(frozen=True)
class Conversation:
    """`group` is its subfolder, or else its name up to the first `_`, `-` or digit."""

    id: str
    group: str
    path: Path
    turns: list[Turn]


@dataclasses.dataclass(frozen=True)
class ConversationScore:
    """The last five are percentages; the last three are the parts of the diarization error."""

    id: str
    group: str
    people: int
    people_heard: int
    misplaced: float
    diarization_error: float
    missed: float
    false_alarm: float
    confused: float


def find_conversations(folder: PathLike) -> list[Conversation]:
    """Each recording below `folder` that has an RTTM file with the same stem beside it."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder.")
    paths = sorted(path for path in folder.rglob("*") if not path.name.startswith("."))
    labels = {path.with_suffix(""): path for path in paths if path.suffix.lower() == ".rttm"}
    found: dict[Path, Conversation] = {}
    for path in filter(is_audio_name, paths):
        stem = path.with_suffix("")
        if stem in found:
            raise InputError(f"{path}: has the same stem as {found[stem].path}. Keep one of them.")
        if stem not in labels:
            warnings.warn(f"{path}: has no RTTM file beside it. Left out.", stacklevel=2)
            continue
        name = stem.relative_to(folder)
        group = name.parent.as_posix() if name.parent.name else re.split(r"[-_\d]", stem.name)[0]
        found[stem] = Conversation(name.as_posix(), group, path, read_rttm(labels[stem]))
    if orphans := sorted(labels.keys() - found.keys()):
        raise InputError(f"{labels[orphans[0]]}: has no recording with the same stem beside it.")
    if not found:
        raise InputError(f"{folder}: holds no recording with an RTTM file beside it.")
    return list(found.values())


def evaluate_conversations(
    separator: Separator,
    conversations: Sequence[Conversation],
    num_speakers: SpeakerCount = "auto",
    known_counts: bool = False,
    progress: bool = False,
) -> list[ConversationScore]:
    """
    Args:
        known_counts: Tell the separator how many people each RTTM file names.
    """
    scores = []
    for conversation in tqdm(conversations, "Scoring", disable=not progress):
        truth, recording = conversation.turns, open_recording(conversation.path)
        people = len({turn.speaker for turn in truth})
        job = separator.start(
            recording, num_speakers=max(1, people) if known_counts else num_speakers
        )
        if truth and truth[-1].start > job.samples / job.rate + _LATEST_TURN_SECONDS:
            raise InputError(
                f"{conversation.path}: lasts {job.samples / job.rate:.1f} s, but its RTTM "
                f"file has a turn at {truth[-1].start:g} s."
            )
        misplaced = misplaced_in(job.blocks(), job.rate, truth)
        error = diarization_error(truth, job.turns)
        parts = np.array([error.missed, error.false_alarm, error.confused]) / (
            error.speech or np.nan
        )
        percentages = (100 * np.array([misplaced, error.rate, *parts])).tolist()
        scores.append(
            ConversationScore(
                conversation.id, conversation.group, people, job.speakers_heard, *percentages
            )
        )
    return scores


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
    """Means over the recordings, in percent: overall, and for each group."""

    def statistics(some: Sequence[ConversationScore]) -> dict[str, Any]:
        def over(name: str, reduce: Any) -> float | None:
            values = [value for s in some if np.isfinite(value := getattr(s, name))]
            return round(float(reduce(values)), 2) if values else None

        return {
            "recordings": len(some),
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
    header = [field.name for field in dataclasses.fields(ConversationScore)]
    paths = [Path(output_dir, "scores.csv"), Path(output_dir, "summary.json")]
    with written_together(paths) as (table, summary):
        rows = format_table(header, map(dataclasses.astuple, scores))
        table.write_text(rows, "utf-8", "backslashreplace")
        summary.write_text(json.dumps(about | summarise_conversations(scores), indent=1) + "\n")
