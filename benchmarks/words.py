"""The word errors of `xdc transcribe` beside the usual way to a transcript, and its time.

cpWER, by meeteval, pairs each true speaker with one transcribed speaker, so words under the wrong
name count. It also says how many of the wrong words are in the least sure fifth of all.
It needs meeteval and the extra [transcribe].
XDC_SPEAKER_MODEL chooses the speaker model.
"""

import argparse
import collections
import resource
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import faster_whisper
import kaldialign
import meeteval
import numpy as np
import soundfile

import xdc_tf
from benchmarks.common import RATE, XDC, time_and_memory
from xdc_tf.audio.reading import read_audio
from xdc_tf.evaluation.mixture_sets import find_mixtures
from xdc_tf.evaluation.mixtures import load_mixture
from xdc_tf.evaluation.stm import read_stm
from xdc_tf.evaluation.transcripts import words_by_speaker
from xdc_tf.evaluation.word_errors import scored_words
from xdc_tf.people import Turn
from xdc_tf.results import Word
from xdc_tf.system.cores import usable_cores
from xdc_tf.transcription import windows
from xdc_tf.transcription.sources import whisper_folder

Texts = list[tuple[str, str]]  # A speaker, and a text with any space before it.
Case = tuple[str, Path, int | None, Texts]  # The set, the file, a given count, and the reference.

# It gets its samples from libsndfile, since its own reader does not run on every PyAV.
_WHISPER_ALONE = """
import sys, faster_whisper, soundfile, soxr
sound, rate = soundfile.read(sys.argv[1], dtype="float32", always_2d=True)
model = faster_whisper.WhisperModel(sys.argv[2], compute_type="auto", cpu_threads=int(sys.argv[3]))
sound = soxr.resample(sound.mean(1), rate, 16000)
list(model.transcribe(sound, word_timestamps=sys.argv[4] == "words")[0])
"""


def conversations(folder: Path) -> Iterator[Case]:
    for path in sorted(folder.glob("*.stm")):
        (lines,) = read_stm(path).values()
        truth = [(line.speaker, f" {line.text}") for line in lines]
        yield f"{folder.name}/{path.stem.split('_')[0]}", path.with_suffix(".flac"), None, truth


def readers(path: Path, count: int, model: Any, folder: Path) -> Iterator[Case]:
    """The references are model-labelled: faster-whisper's own words for each clean source."""
    for number, mixture in enumerate(find_mixtures(path)[:count]):
        mixed, sources = load_mixture(mixture, RATE)
        truth = []
        for index, source in enumerate(sources):
            soundfile.write(folder / "source.wav", source, RATE, "FLOAT")
            truth += [(str(index), word.word) for word in plain_words(model, folder / "source.wav")]
        soundfile.write(folder / f"{number}.wav", mixed, RATE, "FLOAT")
        yield "readers", folder / f"{number}.wav", 2, truth


def plain_words(model: Any, path: Path) -> list[Any]:
    sound = read_audio(path, windows.RATE)[0]
    segments, _ = model.transcribe(sound, language="en", word_timestamps=True)
    return [word for segment in segments for word in segment.words]


def by_turns(words: Iterable[Any], turns: list[Turn]) -> Texts:
    """The usual way: each word of the recording goes to the person whose turn it is."""

    def speaker(word: Any) -> str:
        overlaps = [min(turn.end, word.end) - max(turn.start, word.start) for turn in turns]
        return turns[int(np.argmax(overlaps))].speaker

    return [(speaker(word), word.word) for word in words]


def cp_errors(truth: Texts, found: Texts) -> Any:
    reference, hypothesis = (
        [" ".join(words) for words in words_by_speaker(own)] or [""] for own in (truth, found)
    )
    return meeteval.wer.cp_word_error_rate(
        reference, hypothesis, reference_sort=False, hypothesis_sort=False
    )


def judged(truth: Texts, words: list[Word], pairs: Any) -> Iterator[tuple[float, bool]]:
    """Each scored word's probability, and whether it is wrong under cpWER's `pairs` of speakers."""
    references, speakers = words_by_speaker(truth), list(dict.fromkeys(w.speaker for w in words))
    for true, found in pairs:
        own = [word for word in words if found is not None and word.speaker == speakers[found]]
        parts = [(word, part) for word in own for part in scored_words(word.word)]
        reference = [] if true is None else references[true]
        aligned = kaldialign.align(reference, [part for _, part in parts], "*")
        marks = [said != written for said, written in aligned if written != "*"]
        wrong = {word for (word, _), is_wrong in zip(parts, marks, strict=True) if is_wrong}
        for word in dict.fromkeys(word for word, _ in parts):
            yield word.probability or 0, word in wrong


def print_doubts(group: str, words: list[tuple[float, bool]]) -> None:
    is_wrong = np.array([own for _, own in sorted(words, key=lambda word: word[0])])
    share = is_wrong[: len(words) // 5].sum() / max(1, is_wrong.sum())
    print(f"{group}: the least sure fifth holds {share:.1%} of {is_wrong.sum()} wrong words")


def print_word_errors(arguments: argparse.Namespace, folder: Path) -> None:
    separator = xdc_tf.load(arguments.model)
    model = faster_whisper.WhisperModel(
        str(whisper_folder(arguments.whisper)), compute_type="auto", cpu_threads=usable_cores()
    )
    cases = [case for own in arguments.calls or () for case in conversations(own)]
    if arguments.mixtures:
        cases += readers(arguments.mixtures, arguments.count, model, folder)
    scores, speaker_models = collections.defaultdict(list), set()
    doubts = collections.defaultdict[str, list[tuple[float, bool]]](list)
    for group, path, count, truth in cases:
        result = separator.transcribe(path, arguments.whisper, "en", num_speakers=count or "auto")
        speaker_models.add(result.speaker_model)
        systems = {
            "xdc transcribe": [
                (w.speaker, " " * (not w.joined) + w.word) for w in result.words or ()
            ],
            "the usual way": by_turns(plain_words(model, path), result.turns),
        }
        for system, found in systems.items():
            scores[group, system].append(cp_errors(truth, found))
        pairs = scores[group, "xdc transcribe"][-1].assignment
        doubts[group] += judged(truth, list(result.words or ()), pairs)
    print(f"Speaker models that decided: {', '.join(sorted(speaker_models))}")
    for (group, system), own in scores.items():
        whole = meeteval.wer.combine_error_rates(*own)
        print(f"{len(own)} {group}, {whole.length} words, {system}: cpWER {whole.error_rate:.1%}")
    for group, words in doubts.items():
        ours, usual = (
            sum(own.errors for own in scores[group, system])
            for system in ("xdc transcribe", "the usual way")
        )
        print(f"{group}: {1 - ours / max(1, usual):.1%} fewer errors than the usual way")
        print_doubts(group, words)


def print_times(path: Path, whisper: str, repeats: int, folder: Path) -> None:
    """Whole processes, in turn, each of which finds the language by itself."""
    model = whisper_folder(whisper)
    alone = [sys.executable, "-c", _WHISPER_ALONE, path, model, usable_cores()]
    flags = [f"--whisper={model}", f"--output_dir={folder}", "--overwrite"]
    commands = {
        "xdc transcribe": [*XDC, "transcribe", path, *flags],
        "faster-whisper": [*alone, "segments"],
        "faster-whisper with word times": [*alone, "words"],
    }
    runs = collections.defaultdict(list)
    for _ in range(repeats):
        for name, command in commands.items():
            before = _cpu_seconds()
            runs[name].append((*time_and_memory(command), _cpu_seconds() - before))
    medians = {name: np.median(own, axis=0) for name, own in runs.items()}
    for name, (seconds, peak, cpu) in medians.items():
        print(f"{name}: {seconds:.1f} s, {cpu:.1f} s of CPU, {peak:.0f} MiB")
        if name != "xdc transcribe":
            ratio, _, cpu_ratio = medians["xdc transcribe"] / medians[name]
            print(f"  xdc takes {ratio:.2f} times as long, and {cpu_ratio:.2f} times the CPU.")


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--calls", type=Path, nargs="+", help="folders of FLAC files with STM transcripts"
    )
    parser.add_argument("--mixtures", type=Path, help="a list of overlapped readers")
    parser.add_argument("--count", type=int, default=24, help="of those mixtures")
    parser.add_argument("--time", type=Path, help="a recording to time, beside faster-whisper")
    parser.add_argument("--repeats", type=int, default=3, help="of the timing")
    parser.add_argument("--whisper", default="base")
    parser.add_argument("--model", help="a separator's folder; by default the bundled one")
    arguments = parser.parse_args()
    if not (arguments.calls or arguments.mixtures or arguments.time):
        parser.error("give --calls, --mixtures or --time")
    with tempfile.TemporaryDirectory() as folder:
        if arguments.calls or arguments.mixtures:
            print_word_errors(arguments, Path(folder))
        if arguments.time:
            print_times(arguments.time, arguments.whisper, arguments.repeats, Path(folder))


if __name__ == "__main__":
    main()
