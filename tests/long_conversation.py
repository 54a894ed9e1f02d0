"""Five minutes of two people, to see whether they keep their tracks."""

import numpy as np

from xdc_tf.audio.reading import read_audio

RATE, SECONDS, WINDOW = 8000, 300, 5 * 8000


def conversation(speakers, rng):
    """`[2, samples]`. Of the turns, half overlap the last by up to 3 s; the rest wait up to 8 s."""
    sources, free = np.zeros((2, (SECONDS + 60) * RATE), np.float32), [0, 0]
    turn, end, gains = 0, 0, 10 ** (rng.uniform(-2.5, 2.5, 2) / 20)
    while end < SECONDS * RATE:
        speech, _ = read_audio(rng.choice(speakers[turn]), RATE)
        gap = -rng.uniform(0, 3) if rng.random() < 0.5 else rng.uniform(0, 8)
        start = max(free[turn], end + round(gap * RATE))
        sources[turn, start : start + len(speech)] = 0.05 * gains[turn] * speech / speech.std()
        free[turn] = start + len(speech)
        end = max(free)
        turn = 1 - turn if rng.random() < 0.8 else turn
    return sources[:, : SECONDS * RATE]


def reordered_by_window(estimates, sources):
    parts = []
    for start in range(0, sources.shape[1], WINDOW):
        own, true = estimates[:, start : start + WINDOW], sources[:, start : start + WINDOW]
        parts.append(min(own, own[::-1], key=lambda order, t=true: np.square(order - t).sum()))
    return np.concatenate(parts, axis=1)
