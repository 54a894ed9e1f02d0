"""Who said what: turns a recording into one transcript with names and times, as text and as SRT.

    pip install -r examples/requirements.txt
    python examples/transcribe.py call.wav --voice Ana=ana.wav     # call.txt and call.srt

Whisper hears only each person's turns, from their own track. It is never given silence, in which
it would invent words. One person's turns are strung together, since a word or two alone is often
misheard, and the words' times then say which turn each belongs to.
"""

import argparse
import dataclasses
import itertools
import math
import sys
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import transformers

import xdc_tf
from xdc_tf.audio.reading import open_recording, read_audio
from xdc_tf.audio.resampling import resample, resample_stream
from xdc_tf.people import Turn
from xdc_tf.system.local_files import refuse_existing, write_text

WHISPER_RATE = 16_000
LONGEST_SECONDS = 28  # Whisper hears 30 s at a time.
JOINED_PAUSE_SECONDS = 1.0  # A sentence is understood better than its pieces.
MARGIN_SECONDS = 0.5  # A turn may miss a soft first or last sound.
TOKENS_PER_SECOND = 12  # More than anyone says. It cuts off a word that Whisper repeats for ever.
LOOP_RATIO = 2.4  # Text that compresses better is such a repetition, by Whisper's own rule.

Spoken = tuple[Turn, np.ndarray]


@dataclasses.dataclass(frozen=True)
class Word:
    text: str  # With the space before it, in a language that has spaces.
    start: float
    end: float


class Whisper:
    def __init__(self, name: str, language: str | None = None) -> None:
        transformers.logging.set_verbosity_error()
        self._recognise = transformers.pipeline("automatic-speech-recognition", name)
        self._options = {"num_beams": 1} | ({"language": language} if language else {})

    def __call__(self, samples: np.ndarray, rate: int) -> list[Word]:
        """The words in at most 30 s."""
        heard, seconds = resample(samples, rate, WHISPER_RATE), len(samples) / rate
        result = self._recognise(
            heard * 0.5 / (np.abs(heard).max() + 1e-9),
            return_timestamps="word",
            generate_kwargs=self._options
            | {"max_new_tokens": 10 + int(TOKENS_PER_SECOND * seconds)},
        )
        spans = ((word["text"], *word["timestamp"]) for word in result["chunks"])
        return [Word(text, start, seconds if end is None else end) for text, start, end in spans]


def utterances(turns: Sequence[Turn]) -> list[Turn]:
    """Each person's turns, joined across short pauses, and cut to what Whisper takes at once."""
    joined: list[Turn] = []
    latest: dict[int, int] = {}
    for turn in turns:
        before = joined[latest[turn.track]] if turn.track in latest else None
        runs_on = before and turn.start - before.end < JOINED_PAUSE_SECONDS
        if before and runs_on and turn.end - before.start <= LONGEST_SECONDS:
            joined[latest[turn.track]] = dataclasses.replace(before, end=turn.end)
            continue
        pieces = int((turn.end - turn.start) // LONGEST_SECONDS) + 1
        edges = np.linspace(turn.start, turn.end, pieces + 1).tolist()
        joined += [
            dataclasses.replace(turn, start=edges[n], end=edges[n + 1]) for n in range(pieces)
        ]
        latest[turn.track] = len(joined) - 1
    return sorted(joined)


def strings(tracks: np.ndarray, rate: int, turns: Sequence[Turn]) -> Iterator[list[Spoken]]:
    """Runs of one person's utterances, each as long as Whisper takes at once."""
    for track in sorted({turn.track for turn in turns}):
        own = utterances([turn for turn in turns if turn.track == track])
        # Margins stop halfway to the next utterance, so that no word is heard twice.
        limits = [0, *((a.end + b.start) / 2 for a, b in itertools.pairwise(own)), math.inf]
        string: list[Spoken] = []
        for turn, (earliest, latest) in zip(own, itertools.pairwise(limits), strict=True):
            start = max(turn.start - MARGIN_SECONDS, earliest)
            end = min(turn.end + MARGIN_SECONDS, latest)
            seconds = sum(len(sound) for _, sound in string) / rate
            if string and seconds + end - start > LONGEST_SECONDS:
                yield string
                string = []
            string.append((turn, tracks[track, round(start * rate) : round(end * rate)]))
        yield string


def lines_of(string: Sequence[Spoken], rate: int, whisper: Whisper) -> list[tuple[Turn, str]]:
    words = whisper(np.concatenate([sound for _, sound in string]), rate)
    text = "".join(word.text for word in words).encode()
    if len(text) > LOOP_RATIO * len(zlib.compress(text)) and (half := len(string) // 2):
        return lines_of(string[:half], rate, whisper) + lines_of(string[half:], rate, whisper)
    joins = np.cumsum([len(sound) for _, sound in string[:-1]]) / rate
    texts = [""] * len(string)
    for word in words:
        # Whisper stretches a word over the silence on either side of it.
        texts[np.searchsorted(joins, max(word.start, word.end - MARGIN_SECONDS))] += word.text
    return [(turn, " ".join(own.split())) for (turn, _), own in zip(string, texts, strict=True)]


def transcribe(
    tracks: np.ndarray, rate: int, turns: Sequence[Turn], whisper: Whisper
) -> list[tuple[Turn, str]]:
    lines = (line for own in strings(tracks, rate, turns) for line in lines_of(own, rate, whisper))
    return sorted(line for line in lines if any(letter.isalnum() for letter in line[1]))


def clock(seconds: float) -> str:
    whole, milliseconds = divmod(round(1000 * seconds), 1000)
    return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d},{milliseconds:03d}"


def as_text(lines: Sequence[tuple[Turn, str]]) -> str:
    return "".join(f"[{clock(turn.start)[:-4]}] {turn.speaker}: {words}\n" for turn, words in lines)


def as_srt(lines: Sequence[tuple[Turn, str]]) -> str:
    return "".join(
        f"{number}\n{clock(turn.start)} --> {clock(turn.end)}\n{turn.speaker}: {words}\n\n"
        for number, (turn, words) in enumerate(lines, 1)
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("recording", type=Path)
    parser.add_argument("--num_speakers", type=int, help="by default they are counted")
    parser.add_argument("--voice", action="append", default=[], metavar="NAME=FILE")
    parser.add_argument("--edit_file", help="from the page of `xdc explain --num_speakers=...`")
    parser.add_argument("--whisper", default="openai/whisper-base", help="a name on huggingface.co")
    parser.add_argument("--language", help="such as en; by default Whisper guesses it")
    parser.add_argument("--output_dir", type=Path, default=Path())
    parser.add_argument("--overwrite", action="store_true")
    arguments = parser.parse_args()
    if not all("=" in voice for voice in arguments.voice):
        parser.error("--voice takes NAME=FILE")
    text, srt = (arguments.output_dir / f"{arguments.recording.stem}.{e}" for e in ("txt", "srt"))
    refuse_existing([text, srt], arguments.overwrite)

    separator = xdc_tf.load()
    samples = dict(voice.split("=", 1) for voice in arguments.voice)
    voices = {name: separator.voice(*read_audio(file)) for name, file in samples.items()}
    recording = open_recording(arguments.recording)
    job = separator.start(recording, num_speakers=arguments.num_speakers or "auto", voices=voices)
    for name in job.unheard:
        print(f"warning: {name} was not heard.", file=sys.stderr)
    if arguments.edit_file:
        job = job.mended(xdc_tf.separation.read_edit_file(arguments.edit_file))
    blocks = resample_stream((block.T for block in job.blocks()), job.rate, WHISPER_RATE)
    tracks = np.concatenate(list(blocks)).T

    whisper = Whisper(arguments.whisper, arguments.language)
    lines = transcribe(tracks, WHISPER_RATE, job.turns, whisper)
    write_text(text, as_text(lines))
    write_text(srt, as_srt(lines))
    print(f"{as_text(lines)}Wrote {text} and {srt}")


if __name__ == "__main__":
    try:
        main()
    except xdc_tf.XdcError as error:
        sys.exit(f"error: {error}")
