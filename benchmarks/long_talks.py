"""Makes long recordings with RTTM files, to see whether length changes the count.

    python -m benchmarks.long_talks SPEECH_DIR CALIBRATION_SET OUT
    xdc evaluate --conversations=OUT

Four are recordings of `benchmarks.calibration_set`, repeated. Two are built from readers in a room,
of whom one joins only near the end.
"""

import argparse
import dataclasses
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.built_conversations import conversation, utterances_in
from benchmarks.built_meetings import RATE, in_a_room, rooms_in
from xdc_tf.audio.reading import read_audio
from xdc_tf.people import Turn, format_rttm, read_rttm

#: The minutes to which each is repeated.
REPEATED = {
    "fit/calls/call_a7ccc3": 46,
    "held/meetings/meeting_ES2004a": 12,
    "held/meetings/meeting_dev00": 12,
    "held/actors/3_people_1": 12,
}
_BUILT_SECONDS, _LAST_SECONDS_A_PERSON = 720, 22


def later(turns: list[Turn], seconds: float) -> list[Turn]:
    return [dataclasses.replace(t, start=t.start + seconds, end=t.end + seconds) for t in turns]


def save(stem: Path, sound: np.ndarray, rate: int, turns: list[Turn]) -> None:
    soundfile.write(stem.with_suffix(".wav"), 0.9 * sound / np.abs(sound).max(), rate, "FLOAT")
    stem.with_suffix(".rttm").write_text(format_rttm(turns, stem.name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("speech_dir", "calibration_set", "output_dir"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    output, wideband = arguments.output_dir, arguments.speech_dir / "wideband"
    output.mkdir(parents=True, exist_ok=True)
    for name, minutes in REPEATED.items():
        path = arguments.calibration_set / f"{name}.flac"
        (sound, rate), turns = read_audio(path), read_rttm(path.with_suffix(".rttm"))
        seconds = len(sound) / rate
        times = round(60 * minutes / seconds)
        again = [turn for number in range(times) for turn in later(turns, number * seconds)]
        save(output / path.stem, np.tile(sound, times), rate, again)

    rng, rooms = np.random.default_rng(3), rooms_in(wideband / "rooms/train")
    readers = sorted((wideband / "librispeech/train").iterdir())
    for count in (3, 5):
        chosen = [utterances_in(readers[n], RATE) for n in rng.choice(len(readers), count, False)]
        joins_at = _BUILT_SECONDS - _LAST_SECONDS_A_PERSON * count
        before, turns = conversation(chosen[:-1], rng, joins_at, RATE)
        after, last_turns = conversation(chosen, rng, _BUILT_SECONDS - joins_at, RATE)
        sources = np.hstack([np.pad(before, [(0, 1), (0, 0)]), after])
        sound = in_a_room(sources, rooms[rng.integers(len(rooms))], rng)
        save(output / f"late_joiner_of_{count}", sound, RATE, turns + later(last_turns, joins_at))


if __name__ == "__main__":
    main()
