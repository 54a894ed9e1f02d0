"""Whisper's word errors with and without separation, by meeteval. Needs examples/requirements.txt.

cpWER pairs each true speaker with one transcribed speaker, so words under the wrong name count.
ORC-WER lets each true utterance come from any speaker, so only the words count.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import meeteval
import numpy as np

import xdc_tf
from examples.transcribe import LONGEST_SECONDS, Whisper, transcribe
from xdc_tf.audio.reading import read_audio
from xdc_tf.audio.recording import ArrayRecording
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.people import Turn

RATE = 8000
_DIGITS = "zero one two three four five six seven eight nine".split()
_FILLERS = {"uh", "um", "hmm", "mm", "mhm", "ah", "er"}

Lines = list[tuple[Turn, str]]


def normalised(text: str) -> str:
    """Without case, punctuation, tags such as [noise], and fillers; digits are spelt one by one."""
    text = re.sub(r"\[.*?\]|<.*?>", " ", text.lower())
    text = re.sub(r"\d", lambda digit: f" {_DIGITS[int(digit[0])]} ", text)
    words = re.findall(r"[\w']+", text)
    return " ".join("okay" if word == "ok" else word for word in words if word not in _FILLERS)


def systems(separator: xdc_tf.Separator, mixed: np.ndarray, whisper: Whisper) -> dict[str, Lines]:
    job = separator.start(ArrayRecording(mixed, RATE), num_speakers=2)
    tracks = np.concatenate(list(job.blocks()), axis=1)
    return {
        "unseparated": transcribe(mixed[None], RATE, _whole(mixed), whisper),
        "unseparated, cut at our turns": transcribe(
            np.array([mixed] * 2), RATE, job.turns, whisper
        ),
        "separated": transcribe(tracks, RATE, job.turns, whisper),
    }


def _whole(mixed: np.ndarray) -> list[Turn]:
    """Pieces that Whisper can take, cut at the quietest second, so that no word is split."""
    energy = np.square(mixed[: len(mixed) // RATE * RATE]).reshape(-1, RATE).sum(1)
    edges = [0.0]
    while len(mixed) / RATE - edges[-1] >= LONGEST_SECONDS:
        first = int(edges[-1]) + LONGEST_SECONDS // 2
        edges.append(first + int(energy[first : first + LONGEST_SECONDS // 2 - 1].argmin()) + 0.5)
    ends = [*edges[1:], len(mixed) / RATE]
    return [Turn(start, end, "all", 0) for start, end in zip(edges, ends, strict=True)]


def calls(folder: Path) -> Iterator[tuple[np.ndarray, Lines]]:
    for path in sorted(folder.glob("*.stm")):
        rows = [line.split(maxsplit=5) for line in path.read_text("utf-8").splitlines()]
        truth = [(Turn(float(r[3]), float(r[4]), r[2], 0), r[5]) for r in rows if len(r) == 6]
        yield read_audio(path.with_suffix(".flac"), RATE)[0], truth


def readers(path: Path, count: int, whisper: Whisper) -> Iterator[tuple[np.ndarray, Lines]]:
    """The references are model-labelled: Whisper's own words for each clean source."""
    for mixture in find_mixtures(path)[:count]:
        mixed, sources = load_mixture(mixture, RATE)
        seconds = len(mixed) / RATE
        texts = ("".join(word.text for word in whisper(source, RATE)) for source in sources)
        yield mixed, [(Turn(0, seconds, str(n), n), text) for n, text in enumerate(texts)]


def _segments(lines: Lines) -> Any:
    return meeteval.io.SegLST(
        [
            {
                "session_id": "recording",
                "speaker": turn.speaker,
                "start_time": turn.start,
                "end_time": turn.end,
                "words": normalised(words),
            }
            for turn, words in lines or [(Turn(0, 0, "nobody", 0), "")]
        ]
    )


def report(title: str, results: Sequence[tuple[Lines, dict[str, Lines]]]) -> None:
    measures = (meeteval.wer.cp_word_error_rate, meeteval.wer.orc_word_error_rate)
    for system in results[0][1]:
        cp, orc = (
            meeteval.wer.combine_error_rates(
                *(measure(_segments(truth), _segments(found[system])) for truth, found in results)
            )
            for measure in measures
        )
        print(
            f"{len(results)} {title}, {cp.length} words, {system}: cpWER {cp.error_rate:.1%}, "
            f"ORC-WER {orc.error_rate:.1%}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=Path, help="a folder of FLAC files with STM transcripts")
    parser.add_argument("--mixtures", type=Path, help="a list of overlapped readers")
    parser.add_argument("--count", type=int, default=24, help="of those mixtures")
    parser.add_argument("--whisper", default="openai/whisper-base")
    parser.add_argument("--model", help="a separator's folder; by default the bundled one")
    arguments = parser.parse_args()
    separator, whisper = xdc_tf.load(arguments.model), Whisper(arguments.whisper, "en")
    sets = {
        "calls": arguments.calls and calls(arguments.calls),
        "mixtures": arguments.mixtures and readers(arguments.mixtures, arguments.count, whisper),
    }
    for title, recordings in sets.items():
        if recordings:
            report(title, [(truth, systems(separator, x, whisper)) for x, truth in recordings])


if __name__ == "__main__":
    main()
