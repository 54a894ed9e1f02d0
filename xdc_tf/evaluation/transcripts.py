"""Scores the words of saved results against STM files."""

import collections
import dataclasses
import warnings
from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from xdc_tf.evaluation.stm import Utterance, read_stm
from xdc_tf.evaluation.tables import write_score_files
from xdc_tf.evaluation.word_errors import WordErrors, cp_word_errors, scored_words, total
from xdc_tf.people.rttm import rttm_word
from xdc_tf.results import Result, Word
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

_SLACK_SECONDS = 1.0


def evaluate_transcripts(transcripts: PathLike, references: PathLike) -> dict[str, WordErrors]:
    """By recording. Each path is a file or a folder.

    A result goes with the lines whose first field is its stem, or with the STM file of its stem.
    """
    results, truths = _files(Path(transcripts), ".json"), _files(Path(references), ".stm")
    read = {path: read_stm(path) for path in truths}
    unused = {(path, name) for path, own in read.items() for name in own}
    matches, scores = _Matches(read, Path(references)), {}
    for path in results:
        found = matches.of(path, Path(transcripts))
        if not found:
            if path.name != "summary.json" and not path.name.endswith(".edits.json"):
                warnings.warn(f"{path}: no STM file has lines for it. Left out.", stacklevel=2)
            continue
        if len(found) > 1:
            raise InputError(f"{path}: both {found[0][0]} and {found[1][0]} have lines for it.")
        if found[0] not in unused:
            raise InputError(f"{path}: another transcript has the same name. Keep one of them.")
        unused.remove(found[0])
        result, truth = Result.load(path), read[found[0][0]][found[0][1]]
        try:
            scores[_name(path, Path(transcripts))] = result_errors(result, truth)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    if not scores:
        raise InputError(f"{references}: has lines for no transcript in {transcripts}.")
    for path, name in sorted(unused) if Path(transcripts).is_dir() else ():
        warnings.warn(f"{path}: {name} has no transcript. Left out.", stacklevel=2)
    return scores


def result_errors(result: Result, truth: Sequence[Utterance]) -> WordErrors:
    """If the result is of a part, only the utterances whose middles lie in it count."""
    if result.words is None:
        raise InputError("it has no words. `xdc transcribe` finds them.")
    end, spoken = result.start + result.seconds, [own for own in truth if not own.is_ignored]
    if result.duration is None and spoken and spoken[-1].start > end + _SLACK_SECONDS:
        raise InputError(f"it ends at {end:.1f} s, but its STM has a line at {spoken[-1].start:g}.")
    ignored = [own for own in truth if own.is_ignored]
    starts, ends = sorted(own.start for own in ignored), sorted(own.end for own in ignored)
    # Outside every ignored span, as many have ended as have begun.
    words = [w for w in result.words if bisect(starts, _middle(w)) == bisect(ends, _middle(w))]
    lines = [own for own in spoken if result.start <= _middle(own) <= end + _SLACK_SECONDS]
    is_english = _main_language(result) in (None, "en")
    return cp_word_errors(
        words_by_speaker(((own.speaker, f"\n{own.text}") for own in lines), is_english),
        words_by_speaker(((w.speaker, " " * (not w.joined) + w.word) for w in words), is_english),
    )


def words_by_speaker(texts: Iterable[tuple[str, str]], is_english: bool = True) -> list[list[str]]:
    """From pairs of a speaker and a text with any space before it, in their order."""
    speakers = collections.defaultdict(list)
    for speaker, text in texts:
        speakers[speaker].append(text)
    return [scored_words("".join(own), is_english) for own in speakers.values()]


def write_word_scores(
    scores: Mapping[str, WordErrors], output_dir: PathLike, about: dict[str, Any]
) -> None:
    """`scores.csv`, a row for each recording, and `summary.json`, which also holds `about`."""
    rows = [(name, own.words, own.errors, own.percent) for name, own in scores.items()]
    whole = total(scores.values())
    overall = {"recordings": len(scores), **dataclasses.asdict(whole), "cpwer": whole.percent}
    header = ["id", "words", "errors", "cpwer"]
    write_score_files(output_dir, header, rows, about | {"overall": overall})


def _files(path: Path, suffix: str) -> list[Path]:
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(f"{path}: no such file or folder.")
    found = [own for own in path.rglob("*") if own.suffix.lower() == suffix]
    if not (found := sorted(own for own in found if not own.name.startswith("."))):
        raise InputError(f"{path}: holds no {suffix} file.")
    return found


def _name(path: Path, root: Path) -> str:
    return path.stem if path == root else path.relative_to(root).with_suffix("").as_posix()


class _Matches:
    """Finds the pairs of an STM file and a recording in it that go with a transcript."""

    def __init__(self, read: Mapping[Path, Mapping[str, object]], references: Path) -> None:
        self._by_rule = collections.defaultdict[tuple[str, str], list[tuple[Path, str]]](list)
        for file, own in read.items():
            for name in own:
                keys = [("recording", name)]
                if len(own) == 1:
                    keys += [("path", _name(file, references)), ("stem", file.stem)]
                    keys += [("only", "")] * (file == references)
                for key in keys:
                    self._by_rule[key].append((file, name))

    def of(self, path: Path, root: Path) -> list[tuple[Path, str]]:
        """By the surest rule that finds any."""
        names = dict.fromkeys([path.stem, rttm_word(path.stem)])
        return (
            self._by_rule["path", _name(path, root)]
            or [pair for name in names for pair in self._by_rule["recording", name]]
            or self._by_rule["stem", path.stem]
            or (self._by_rule["only", ""] if path == root else [])
        )


def _middle(span: Word | Utterance) -> float:
    return (span.start + span.end) / 2


def _main_language(result: Result) -> str | None:
    languages = result.languages
    counts = collections.Counter(languages.get(word.speaker) for word in result.words or ())
    return max(counts, key=counts.__getitem__, default=None)
