"""The band above 4 kHz, shared out by the rule and by the network, on wideband speech."""

import argparse
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import scipy.signal

import xdc_tf
from benchmarks.common import improvement, parser_for
from xdc_tf.audio.reading import is_audio_name, read_audio
from xdc_tf.audio.rooms import read_rooms
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import power, stft
from xdc_tf.evaluation.mixture_lists import Mixture, read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture, place_in_room

RATE = 16_000
STFT = StftSettings(RATE, 512, 128)
UPPER = slice(STFT.bins // 2, None)
NOISE_DB = -10  # Against the voice, over the whole band.
BEAT_SECONDS = 0.25
PAIRS, SOLOS = 90, 30

Separator = xdc_tf.Separator
Scores = dict[str, float]


def drawn_from(folder: Path) -> list[Mixture]:
    """Pairs of different speakers, each a subfolder, whose levels are up to 5 dB apart."""
    rng, mixtures = np.random.default_rng(0), []
    speakers = [sorted(filter(is_audio_name, own.iterdir())) for own in sorted(folder.glob("*/"))]
    for number in range(PAIRS):
        chosen = (speakers[index] for index in rng.choice(len(speakers), 2, replace=False))
        files, gain = tuple(str(own[rng.integers(len(own))]) for own in chosen), rng.uniform(0, 2.5)
        mixtures.append(Mixture(str(number), files, (gain, -gain)))
    return mixtures


def decibels(above: np.ndarray, below: np.ndarray) -> float:
    return float(10 * np.log10(above.sum() / below.sum()))


def upper(signals: np.ndarray) -> np.ndarray:
    return stft(signals, STFT)[..., UPPER]


def two_voices(separator: Separator, sources: np.ndarray) -> Scores:
    """The tracks are paired with the sources by the whole band."""
    tracks = separator.separate(sources.sum(0), RATE, num_speakers=2)
    tracks = min(tracks, tracks[::-1], key=lambda order: np.square(order - sources).sum())
    return {
        "voice to error above 4 kHz": decibels(
            *map(power, upper(np.array([sources, tracks - sources])))
        ),
        "SI-SDRi": improvement(tracks, sources),
    }


def alone(separator: Separator, voice: np.ndarray, background: bool) -> Scores:
    tracks = separator.separate(voice, RATE, background=background)
    own = max(tracks[:2], key=np.linalg.norm)
    return {"level above 4 kHz": decibels(power(upper(own)), power(upper(voice)))}


def in_noise(separator: Separator, voice: np.ndarray, noise: np.ndarray) -> Scores:
    """What the voices' tracks have of each point is taken to be so much of both its parts."""
    noise = noise * voice.std() / noise.std() * 10 ** (NOISE_DB / 20)
    kept = separator.separate(voice + noise, RATE, background=True)[:2].sum(0)
    shares = np.minimum(1, power(upper(kept)) / (power(upper(voice + noise)) + 1e-20))
    spoken, unwanted = power(upper(voice)), power(upper(noise))
    ideal = np.square(spoken / (spoken + unwanted + 1e-20))
    return {
        "noise above 4 kHz": decibels(shares * unwanted, unwanted),
        "voice above 4 kHz": decibels(shares * spoken, spoken),
        "the same by an oracle mask": decibels(ideal * spoken, spoken),
        "voice to error above 4 kHz": decibels(spoken, power(upper(kept - voice))),
    }


def on_a_beat(strokes: list[np.ndarray], samples: int, rng: np.random.Generator) -> np.ndarray:
    beats = np.arange(samples) % round(BEAT_SECONDS * RATE) == 0
    return scipy.signal.fftconvolve(beats, strokes[rng.integers(len(strokes))])[:samples]


def conditions(
    arguments: argparse.Namespace, pairs: list[np.ndarray]
) -> dict[str, Callable[[Separator], Iterable[Scores]]]:
    rng, solos = np.random.default_rng(0), [pair[0] for pair in pairs[:SOLOS]]
    hisses = [rng.standard_normal(len(own)) for own in solos]
    found: dict[str, Callable[[Separator], Iterable[Scores]]] = {
        "two voices": lambda s: (two_voices(s, pair) for pair in pairs),
        "alone": lambda s: (alone(s, own, False) for own in solos),
        "alone, --background": lambda s: (alone(s, own, True) for own in solos),
        "in hiss": lambda s: (in_noise(s, *own) for own in zip(solos, hisses, strict=True)),
    }
    if arguments.cymbals:
        strokes = [read_audio(Path(path), RATE)[0] for path in arguments.cymbals]
        drums = [on_a_beat(strokes, len(own), rng) for own in solos]
        found["in cymbals"] = lambda s: (
            in_noise(s, *own) for own in zip(solos, drums, strict=True)
        )
    if arguments.rooms_dir:
        rooms = list(read_rooms(arguments.rooms_dir, RATE).values())
        placed = [place_in_room(pair, rooms, n, RATE, False)[1] for n, pair in enumerate(pairs)]
        found["two voices in a room"] = lambda s: (two_voices(s, pair) for pair in placed)
    return found


def compare_times(separators: dict[str, Separator], path: str) -> None:
    """Processor time, the least of five turns each."""
    recording, seconds = read_audio(path), dict.fromkeys(separators, np.inf)
    for name, separator in 5 * list(separators.items()):
        started = time.process_time()
        separator.separate(*recording, num_speakers="auto")
        seconds[name] = min(seconds[name], time.process_time() - started)
    rule, network = seconds.values()
    print(f"{path}: {rule:.2f} s by the rule, and {network / rule:.3f} times that by the network")


def main() -> None:
    parser = parser_for(__doc__, with_list=False)
    parser.add_argument("mixtures", nargs="?", help="a mixture list, or a folder of speakers")
    parser.add_argument("--upper_band", default="bundled", help="a network's folder")
    parser.add_argument("--rooms_dir", help="impulse responses that reach 8 kHz")
    parser.add_argument("--cymbals", nargs="+", help="recordings of single strokes")
    parser.add_argument("--only", nargs="+", help="these conditions")
    parser.add_argument("--time", nargs="+", default=[], help="recordings to time both ways on")
    arguments = parser.parse_args()
    separators = {
        name: xdc_tf.load(arguments.model, threads=1, upper_band=choice)
        for name, choice in (("rule", "rule"), ("network", arguments.upper_band))
    }
    for path in arguments.time:
        compare_times(separators, path)
    if not arguments.mixtures:
        return
    given = Path(arguments.mixtures)
    mixtures = drawn_from(given) if given.is_dir() else read_mixture_list(given)
    pairs = [load_mixture(mixture, RATE)[1] for mixture in mixtures]
    print(f"{'Means in dB':52}{'rule':>8}{'network':>8}")
    for condition, scores_of in conditions(arguments, pairs).items():
        if condition in (arguments.only or [condition]):
            columns = [list(scores_of(separator)) for separator in separators.values()]
            for score in columns[0][0]:
                means = (np.mean([own[score] for own in column]) for column in columns)
                print(f"{condition}: {score}".ljust(52) + "".join(f"{m:8.2f}" for m in means))


if __name__ == "__main__":
    main()
