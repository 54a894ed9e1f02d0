"""Who said what: turns a recording into one transcript with names and times, as text and as SRT.

    pip install -r examples/requirements.txt
    python examples/transcribe.py call.wav --voice Ana=ana.wav     # call.txt and call.srt

Whisper hears only each person's turns, from their own track. It is never given silence, in which
it would invent words.
"""

import argparse
import dataclasses
import sys
from collections.abc import Sequence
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
MARGIN_SECONDS = 0.25  # A turn may miss a soft first or last sound.
TOKENS_PER_SECOND = 12  # More than anyone says. It cuts off a word that Whisper repeats for ever.


class Whisper:
    def __init__(self, name: str, language: str | None = None) -> None:
        transformers.logging.set_verbosity_error()
        self._processor = transformers.WhisperProcessor.from_pretrained(name)
        self._model = transformers.WhisperForConditionalGeneration.from_pretrained(name)
        self._options = {"language": language} if language else {}

    def __call__(self, samples: np.ndarray, rate: int) -> str:
        """The words in at most 30 s."""
        heard = resample(samples, rate, WHISPER_RATE)
        heard = heard * 0.5 / (np.abs(heard).max() + 1e-9)
        inputs = self._processor(heard, sampling_rate=WHISPER_RATE, return_tensors="pt")
        most = 10 + round(TOKENS_PER_SECOND * len(samples) / rate)
        tokens = self._model.generate(inputs.input_features, max_new_tokens=most, **self._options)
        return " ".join(self._processor.decode(tokens[0], skip_special_tokens=True).split())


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


def transcribe(
    tracks: np.ndarray, rate: int, turns: Sequence[Turn], whisper: Whisper
) -> list[tuple[Turn, str]]:
    lines = []
    for turn in utterances(turns):
        first = max(0, round((turn.start - MARGIN_SECONDS) * rate))
        words = whisper(tracks[turn.track, first : round((turn.end + MARGIN_SECONDS) * rate)], rate)
        if any(character.isalnum() for character in words):
            lines.append((turn, words))
    return lines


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
    parser.add_argument("--language", help="such as en; by default it is guessed for each turn")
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
