"""Whether speakers keep their tracks: five-minute conversations, and one speaker alone."""

import itertools

import numpy as np

import xdc_tf
from benchmarks.common import improvement, parser_for, speakers_by_sex
from xdc_tf.audio.reading import read_audio

RATE, SECONDS, WINDOW = 8000, 300, 5 * 8000


def conversation(speakers: list[list[str]], rng: np.random.Generator) -> np.ndarray:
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


def reordered_by_window(estimates: np.ndarray, sources: np.ndarray) -> np.ndarray:
    parts = []
    for start in range(0, sources.shape[1], WINDOW):
        own, true = estimates[:, start : start + WINDOW], sources[:, start : start + WINDOW]
        parts.append(min(own, own[::-1], key=lambda order, t=true: np.square(order - t).sum()))  # type: ignore[misc]
    return np.concatenate(parts, axis=1)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--pairs", type=int, help="of each kind; by default all")
    parser.add_argument("--chunk_seconds", type=float)
    arguments = parser.parse_args()
    chunks = {"chunk_seconds": arguments.chunk_seconds} if arguments.chunk_seconds else {}
    separator, rng = xdc_tf.Separator.load(arguments.model, **chunks), np.random.default_rng(0)
    women, men = (list(own.values()) for own in speakers_by_sex(arguments.mixtures).values())
    kinds = {
        "female-male": list(itertools.product(women, men)),
        "female-female": list(itertools.combinations(women, 2)),
        "male-male": list(itertools.combinations(men, 2)),
    }
    for kind, pairs in kinds.items():
        scores = []
        for index in rng.permutation(len(pairs))[: arguments.pairs]:
            sources = conversation(list(pairs[index]), rng)
            tracks = separator.separate(sources.sum(0), RATE, num_speakers=2)
            scores.append(
                [improvement(x, sources) for x in (tracks, reordered_by_window(tracks, sources))]
            )
        own, best = np.array(scores).T
        print(
            f"{kind}: {own.mean():.1f} dB SI-SDRi, {(best - own).mean():.1f} lost against the best "
            f"order for every 5 s; each: {np.round(own, 1).tolist()}",
            flush=True,
        )

    gaps = []
    for path in itertools.chain(*women, *men):
        energies = np.square(
            separator.separate(read_audio(path, RATE)[0], RATE, num_speakers=2)
        ).sum(1)
        gaps.append(10 * np.log10(energies.max() / energies.min()))
    print(
        f"one speaker alone: the other track is {np.median(gaps):.1f} dB down (median), and 20 dB "
        "or "
        f"more in {np.mean(np.array(gaps) >= 20):.0%} of {len(gaps)} utterances"
    )


if __name__ == "__main__":
    main()
