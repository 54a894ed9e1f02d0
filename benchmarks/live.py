"""What a stream loses against separating the whole recording, and its speed on one core."""

import time

import numpy as np

import xdc_tf
from benchmarks.common import RATE, improvement, parser_for
from xdc_tf.audio.reading import read_audio
from xdc_tf.evaluation.conversations import misplaced_in
from xdc_tf.evaluation.labelled import find_conversations
from xdc_tf.evaluation.mixture_lists import read_mixture_list
from xdc_tf.evaluation.mixtures import load_mixture


def streamed(separator: xdc_tf.Separator, waveform: np.ndarray, latency: float = 1.0) -> np.ndarray:
    stream = separator.stream(RATE, latency=latency)
    blocks = np.array_split(waveform, max(1, len(waveform) * 10 // RATE))
    return np.concatenate([*map(stream.push, blocks), stream.flush()], axis=1)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("conversations", help="a folder, of which the group `call` is used")
    parser.add_argument("--latency", type=float, default=1.0)
    arguments = parser.parse_args()
    separator, scores = xdc_tf.load(arguments.model, threads=1), []
    for mixture in read_mixture_list(arguments.mixtures):
        mixed, sources = load_mixture(mixture, RATE)
        tracks = separator.separate(mixed, RATE), streamed(separator, mixed, arguments.latency)
        scores.append([improvement(own, sources) for own in tracks])
    print("SI-SDRi: {:.2f} dB whole, {:.2f} dB live".format(*np.mean(scores, 0)), flush=True)

    misplaced, seconds, started = [], 0.0, time.process_time()
    for call in (c for c in find_conversations(arguments.conversations) if c.group == "call"):
        waveform, _ = read_audio(call.path, RATE)
        tracks_of_call = streamed(separator, waveform, arguments.latency)
        misplaced.append(100 * misplaced_in([tracks_of_call], RATE, call.turns))
        seconds += len(waveform) / RATE
    print(f"Calls, misplaced: {np.mean(misplaced):.1f}%; each: {np.round(misplaced, 1).tolist()}")
    print(f"{seconds / (time.process_time() - started):.1f} times as fast as real time on one core")


if __name__ == "__main__":
    main()
