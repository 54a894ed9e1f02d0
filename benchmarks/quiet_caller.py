"""How much of a caller's speech is in their own turns, when they are 30 dB under the agent."""

import argparse
from pathlib import Path

import numpy as np

import xdc_tf
from benchmarks.hard_calls import harder
from xdc_tf.people import Turn

RATE, STEP_SECONDS = 8000, 0.01


def spoken(turns: list[Turn], track: int, times: np.ndarray) -> np.ndarray:
    spans = [(times >= own.start) & (times < own.end) for own in turns if own.track == track]
    return np.sum([np.zeros(len(times)), *spans], 0) > 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("calls", nargs="+", type=Path, help="as for hard_calls, at 8 kHz")
    separator, found, whole = xdc_tf.load(), 0, 0
    for call in parser.parse_args().calls:
        ((sound, truth),) = (own[1:] for own in harder(call) if own[0].startswith("quiet"))
        result = separator.identify((sound, RATE), num_speakers="auto")
        times = np.arange(0, len(sound) / RATE - STEP_SECONDS, STEP_SECONDS)
        power = np.square(sound[(times * RATE).astype(int)])
        people = [spoken(truth, track, times) for track in (0, 1)]
        caller, agent = sorted(people, key=lambda own: power[own].mean())
        tracks = [spoken(result.turns, track, times) for track in range(len(result.speakers))]
        _, *others = sorted(tracks, key=lambda own: -own[agent].sum())
        found += max((own[caller].sum() for own in others), default=0)
        whole += caller.sum()
    print(f"{found / whole:.0%}")


if __name__ == "__main__":
    main()
