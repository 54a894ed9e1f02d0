"""The diarization error of `xdc stream --rttm`, how late its turns come, and its speed on one core.

python -m benchmarks.live_turns CONVERSATIONS --speaker_model=auto
"""

import argparse
import time

import numpy as np

import xdc_tf
from xdc_tf.audio.reading import read_audio
from xdc_tf.cli.evaluate import conversation_table
from xdc_tf.evaluation.conversations import score_turns, summarise_conversations
from xdc_tf.evaluation.labelled import find_conversations

_BLOCKS_A_SECOND = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("conversations", help="a folder of recordings with RTTM files")
    parser.add_argument("--speaker_model", default="auto")
    arguments = parser.parse_args()
    separator = xdc_tf.load(threads=1, speaker_model=arguments.speaker_model)
    scores, delays, seconds, started = [], [], 0.0, time.process_time()
    for conversation in find_conversations(arguments.conversations):
        sound, rate = read_audio(conversation.path)
        stream, turns, size = separator.stream_turns(rate), [], rate // _BLOCKS_A_SECOND
        for start in range(0, len(sound), size):
            ended = stream.push(sound[start : start + size])
            delays += [(start + size) / rate - turn.end for turn in ended]
            turns += ended
        scores.append(score_turns(conversation, sorted(turns + stream.flush())))
        seconds += len(sound) / rate
        own = scores[-1]
        print(f"{own.id}: {own.people_heard} of {own.people} people, {own.confused:.1f}% confused")
    print(conversation_table(summarise_conversations(scores)))
    median, most = np.quantile(delays, (0.5, 0.9))
    print(f"Turns come {median:.1f} s after their end (median), and nine in ten by {most:.1f} s")
    print(f"{seconds / (time.process_time() - started):.1f} times as fast as real time on one core")


if __name__ == "__main__":
    main()
