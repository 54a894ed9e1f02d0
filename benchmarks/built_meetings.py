"""Builds conversations at 16 kHz, for `xdc calibrate` and `xdc evaluate --conversations`.

    python -m benchmarks.built_meetings OUT READERS_DIR ACTORS_DIR ROOMS_DIR NOISES_DIR

It makes six folders: one to ten readers in a measured room; two of them, the commonest case; longer
and uneven meetings of them, in which the last person says little; two to five actors; one actor;
and pairs of readers or single ones on the telephone, of whom one may be far quieter. The turns are
as in `built_conversations`. The speakers' folders have a subfolder for each person.
"""

import argparse
import collections
import dataclasses
import functools
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile

from benchmarks.built_conversations import conversation, utterances_in
from xdc_tf.audio.reading import is_audio_name, read_audio
from xdc_tf.audio.resampling import resample
from xdc_tf.audio.rooms import from_direct_sound
from xdc_tf.people import format_rttm

RATE, TELEPHONE_RATE = 16_000, 8000
#: The numbers of people of each kind, in one round.
COUNTS = {
    "readers": range(1, 11),
    "actors": (2, 3, 4, 5, 2, 3),
    "telephone": (2, 2, 1, 2, 2),
    "one_actor": (1,),
    "pairs": (2,) * 8,
    "uneven": (3, 4, 5),
}
_UNEVEN_SECONDS, _LEAST_UNEVEN_SHARE = 240, 0.03  # Of the most talkative person's turns.
_ROOM_WORDS = 3  # Responses whose names begin with the same words are places in one room.


def rooms_in(folder: Path) -> list[list[np.ndarray]]:
    rooms = collections.defaultdict(list)
    for path in sorted(filter(is_audio_name, folder.iterdir())):
        response = from_direct_sound(read_audio(path, RATE)[0], RATE)
        rooms[tuple(path.stem.split("_")[:_ROOM_WORDS])].append(response)
    return list(rooms.values())


def in_a_room(sources: np.ndarray, room: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    places = [room[index] for index in rng.choice(len(room), len(sources))]
    pairs = zip(sources, places, strict=True)
    return np.sum([scipy.signal.oaconvolve(own, place)[: len(own)] for own, place in pairs], 0)


def with_noise(mixture: np.ndarray, path: Path, decibels: float) -> np.ndarray:
    noise = np.resize(read_audio(path, RATE)[0], len(mixture))
    return mixture + noise / noise.std() * 0.05 * 10 ** (decibels / 20)


def on_the_telephone(mixture: np.ndarray) -> np.ndarray:
    band = scipy.signal.butter(4, (250, 3500), "bandpass", fs=RATE, output="sos")
    return resample(scipy.signal.sosfilt(band, mixture), RATE, TELEPHONE_RATE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("output_dir", "readers", "actors", "rooms", "noises"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, rooms = np.random.default_rng(arguments.seed), rooms_in(arguments.rooms)
    noises = sorted(filter(is_audio_name, arguments.noises.rglob("*")))
    speech_of = functools.cache(lambda folder: utterances_in(folder, RATE))
    for kind, counts in COUNTS.items():
        people = sorted((arguments.actors if "actor" in kind else arguments.readers).iterdir())
        (folder := arguments.output_dir / kind).mkdir(parents=True, exist_ok=True)
        for number, count in enumerate([*counts] * arguments.rounds):
            chosen = [people[n] for n in rng.choice(len(people), count, replace=False)]
            seconds = round(count * rng.uniform(12, 22)) + 20
            shares = None
            if kind == "uneven":
                seconds, shares = _UNEVEN_SECONDS, np.geomspace(1, _LEAST_UNEVEN_SHARE, count)
            sources, turns = conversation(list(map(speech_of, chosen)), rng, seconds, RATE, shares)
            turns = [dataclasses.replace(own, speaker=chosen[own.track].name) for own in turns]
            noise = noises[rng.integers(len(noises))]
            if kind in ("readers", "pairs", "uneven"):
                mixture = in_a_room(sources, rooms[rng.integers(len(rooms))], rng)
                mixture = with_noise(mixture, noise, rng.uniform(-35, -15))
            elif "actor" in kind:  # They were recorded in a live room.
                mixture = sources.sum(0)
            else:
                sources[1:] *= 10 ** (rng.uniform(-20, 0) / 20)
                mixture = on_the_telephone(with_noise(sources.sum(0), noise, rng.uniform(-50, -35)))
            name, rate = f"{count}_people_{number}", TELEPHONE_RATE if kind == "telephone" else RATE
            soundfile.write(folder / f"{name}.flac", 0.9 * mixture / np.abs(mixture).max(), rate)
            (folder / f"{name}.rttm").write_text(format_rttm(turns, name))


if __name__ == "__main__":
    main()
