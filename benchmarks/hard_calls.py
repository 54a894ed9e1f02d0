"""Makes harder recordings from real calls that have a person in each channel and an RTTM file.

    python -m benchmarks.hard_calls OUT CALL.flac...

It makes four folders: each channel alone; the first 20 s; the second channel 30 dB under the first;
and each call five times over.
"""

import argparse
import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from xdc_tf.people import Turn, format_rttm, read_rttm

_START_SECONDS, _QUIET_DB, _REPEATS = 20, -30, 5


def spoken_in(turns: list[Turn], channels: np.ndarray, rate: int) -> np.ndarray:
    return np.concatenate([channels[round(t.start * rate) : round(t.end * rate)] for t in turns])


def harder(path: Path) -> Iterator[tuple[str, np.ndarray, list[Turn]]]:
    (channels, rate), turns = soundfile.read(path), read_rttm(path.with_suffix(".rttm"))
    people = [[own for own in turns if own.track == track] for track in (0, 1)]
    people.sort(key=lambda own: int(spoken_in(own, channels, rate).std(0).argmax()))
    for number, own in enumerate(people):
        yield f"one_side/{path.stem}_{number + 1}", channels[:, number], own
    early = [own for own in turns if own.start < _START_SECONDS]
    early = [dataclasses.replace(own, end=min(own.end, _START_SECONDS)) for own in early]
    yield f"start/{path.stem}", channels[: _START_SECONDS * rate].mean(1), early
    first, second = (spoken_in(own, channels[:, n], rate).std() for n, own in enumerate(people))
    yield f"quiet/{path.stem}", channels @ [1, first / second * 10 ** (_QUIET_DB / 20)], turns
    shifts = np.arange(_REPEATS) * len(channels) / rate
    again = [
        dataclasses.replace(t, start=t.start + s, end=t.end + s) for s in shifts for t in turns
    ]
    yield f"repeated/{path.stem}", np.tile(channels.mean(1), _REPEATS), again


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output_dir", type=Path)
    parser.add_argument("calls", nargs="+", type=Path)
    arguments = parser.parse_args()
    for call in arguments.calls:
        for name, sound, turns in harder(call):
            path = arguments.output_dir / f"{name}.wav"
            path.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, sound, soundfile.info(call).samplerate, "FLOAT")
            path.with_suffix(".rttm").write_text(format_rttm(turns, path.stem))


if __name__ == "__main__":
    main()
