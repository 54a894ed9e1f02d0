"""Builds conversations of 150 s from validation speakers, for `xdc evaluate --conversations`.

There are one to six people. A quarter of the turns are short replies, and a third of all turns
start before the last has ended. Each list's speakers make a folder of their own.
"""

import argparse
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile

from xdc_tf.audio.reading import is_audio_name, read_audio
from xdc_tf.audio.rooms import read_rooms
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.people import Turn, format_rttm
from xdc_tf.people.runs import bridged, runs_in

RATE, SECONDS, MOST_PEOPLE = 8000, 150, 6
_STEPS_A_SECOND = 50
_SPEECH_DB, _PAUSE_STEPS = -27, 15


def speakers_of(mixtures: str | Path) -> list[list[np.ndarray]]:
    """The utterances in each speaker's folder, at one level and without silence at their ends."""
    sources = {Path(path).parent for m in read_mixture_list(mixtures) for path in m.sources}
    return [utterances_in(folder) for folder in sorted(sources)]


def utterances_in(folder: Path, rate: int = RATE) -> list[np.ndarray]:
    utterances = []
    for path in sorted(filter(is_audio_name, folder.iterdir())):
        speech = read_audio(path, rate)[0]
        runs = _spoken(speech, rate)
        speech = speech[runs[0, 0] : runs[-1, 1]]
        if speech.std() > 0:  # One of CREMA-D's clips is silent.
            utterances.append(0.05 * speech / speech.std())
    return utterances


def conversation(
    speakers: list[list[np.ndarray]],
    rng: np.random.Generator,
    seconds: int = SECONDS,
    rate: int = RATE,
    shares: np.ndarray | None = None,
) -> tuple[np.ndarray, list[Turn]]:
    """Each person's sound `[people, samples]`, and their turns. At most two talk at once.

    Args:
        shares: How often each takes a turn. By default they are about alike.
    """
    count = len(speakers)
    sources, turns = np.zeros((count, (seconds + 30) * rate), np.float32), []
    gains, talkativeness = 10 ** (rng.uniform(-3, 3, count) / 20), rng.uniform(1, 3, count)
    talkativeness = talkativeness if shares is None else shares
    ends, last = np.zeros(count, int), -1
    for first_turn in [*rng.permutation(count), *[None] * seconds * 4]:
        chances = talkativeness * (np.arange(count) != last) + 1e-9
        last = rng.choice(count, p=chances / chances.sum()) if first_turn is None else first_turn
        speech = speakers[last][rng.integers(len(speakers[last]))]
        is_reply = first_turn is None and rng.random() < 0.25
        speech = _excerpt(speech, rng.uniform(0.4, 1) if is_reply else rng.uniform(2, 8), rng, rate)
        gap = -rng.uniform(0.2, 1.5) if rng.random() < 1 / 3 else rng.uniform(0.1, 1)
        start = max(ends.max() + round(gap * rate), ends[last], np.sort(np.r_[0, ends])[-2])
        if start >= seconds * rate:
            break
        ends[last] = start + len(speech)
        sources[last, start : ends[last]] = gains[last] * speech
        for span in np.minimum((start + _spoken(speech, rate)) / rate, seconds).tolist():
            turns += [Turn(span[0], span[1], f"p{last}", last)] * (span[1] > span[0])
    return sources[:, : seconds * rate], sorted(turns)


def in_a_real_place(
    sources: np.ndarray, rooms: str, noises: str, rng: np.random.Generator
) -> np.ndarray:
    """The mixture in a measured room or on the telephone, with a background 10 to 30 dB down."""
    if in_room := rng.random() < 0.5:
        choices = list(read_rooms(rooms, RATE).values())
        room = choices[rng.integers(len(choices))]
        responses = [room[index] for index in rng.choice(len(room), len(sources))]
        sources = np.array(
            [
                scipy.signal.oaconvolve(s, r)[: len(s)]
                for s, r in zip(sources, responses, strict=True)
            ]
        )
    paths = sorted(filter(is_audio_name, Path(noises).rglob("*")))
    noise = np.resize(read_audio(paths[rng.integers(len(paths))], RATE)[0], sources.shape[1])
    mixture = sources.sum(0) + noise / noise.std() * 0.05 * 10 ** (rng.uniform(-30, -10) / 20)
    band = scipy.signal.butter(4, (300, 3400), "bandpass", fs=RATE, output="sos")
    return mixture if in_room else scipy.signal.sosfilt(band, mixture)


def _excerpt(speech: np.ndarray, seconds: float, rng: np.random.Generator, rate: int) -> np.ndarray:
    """A part that begins in speech, with soft ends."""
    samples, runs = round(seconds * rate), _spoken(speech, rate)
    first, end = runs[rng.integers(len(runs))]
    start = max(0, min(rng.integers(first, max(first + 1, end - samples)), len(speech) - samples))
    part = speech[start : start + samples]
    fade = 2 * (rate // _STEPS_A_SECOND) / len(part)
    return part * scipy.signal.windows.tukey(len(part), min(1, fade))


def _spoken(speech: np.ndarray, rate: int) -> np.ndarray:
    """Runs of samples."""
    step = rate // _STEPS_A_SECOND
    energy = np.square(speech[: len(speech) // step * step]).reshape(-1, step).mean(1)
    is_loud = energy >= np.quantile(energy, 0.95) * 10 ** (_SPEECH_DB / 10)
    return step * bridged(runs_in(is_loud), _PAUSE_STEPS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output_dir", type=Path)
    parser.add_argument("lists", nargs="+", type=Path, help="mixture lists, a folder a speaker")
    parser.add_argument("--each", type=int, default=5, help="for each list and number of people")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--places", nargs=2, metavar=("ROOMS_DIR", "BACKGROUNDS_DIR"))
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    for mixtures in arguments.lists:
        speakers, folder = speakers_of(mixtures), arguments.output_dir / mixtures.stem
        folder.mkdir(parents=True, exist_ok=True)
        for number in range(MOST_PEOPLE * arguments.each):
            count = number % MOST_PEOPLE + 1
            chosen = [speakers[index] for index in rng.choice(len(speakers), count, replace=False)]
            sources, turns = conversation(chosen, rng)
            places = arguments.places
            mixture = (
                in_a_real_place(sources, places[0], places[1], rng) if places else sources.sum(0)
            )
            name = f"{count}_people_{number // MOST_PEOPLE}"
            soundfile.write(folder / f"{name}.flac", 0.9 * mixture / np.abs(mixture).max(), RATE)
            (folder / f"{name}.rttm").write_text(format_rttm(turns, name))


if __name__ == "__main__":
    main()
