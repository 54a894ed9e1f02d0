"""How many of the known people who speak are named, and how many names are wrong.

    python -m benchmarks.names SPEECH_DIR --speaker_model=FILE.onnx

Half of the validation readers and actors are known, and with `--crowd` all the training ones. Each
conversation has two to five validation speakers, known or not, and never a sample's utterance.
"""

import argparse
import collections
from pathlib import Path

import numpy as np

import xdc_tf
from benchmarks.built_conversations import conversation, utterances_in
from benchmarks.built_meetings import RATE, in_a_room, rooms_in
from xdc_tf.people import Turn

_SAMPLE_SECONDS, _SECONDS = 6, 60


def sample_and_rest(folder: Path) -> tuple[np.ndarray, list[np.ndarray]]:
    utterances = utterances_in(folder, RATE)
    count = np.searchsorted(np.cumsum([len(own) for own in utterances]), _SAMPLE_SECONDS * RATE) + 1
    return np.concatenate(utterances[:count])[: _SAMPLE_SECONDS * RATE], utterances[count:]


def main_speaker(turns: list[Turn], truth: list[Turn]) -> int:
    shared: dict[int, float] = collections.defaultdict(float)
    for found in turns:
        for true in truth:
            shared[true.track] += max(0, min(found.end, true.end) - max(found.start, true.start))
    return max(shared, key=shared.__getitem__, default=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech_dir", type=Path)
    parser.add_argument("--speaker_model", default="auto")
    parser.add_argument("--each", type=int, default=12, help="conversations of each kind")
    parser.add_argument("--crowd", action="store_true")
    arguments = parser.parse_args()
    separator = xdc_tf.Separator.load(speaker_model=arguments.speaker_model)
    wideband, rng = arguments.speech_dir / "wideband", np.random.default_rng(0)
    valid = {
        kind: {own.name: sample_and_rest(own) for own in sorted((wideband / kind).glob("valid/*"))}
        for kind in ("librispeech", "cremad")
    }
    crowd = [own for kind in valid for own in sorted((wideband / kind).glob("train/*"))]
    samples = {own.name: sample_and_rest(own)[0] for own in crowd if arguments.crowd}
    samples |= {name: own[name][0] for own in valid.values() for name in list(own)[::2]}
    voices = {name: separator.voice(sample, RATE) for name, sample in samples.items()}
    rooms = rooms_in(wideband / "rooms/valid")
    print(f"{len(voices)} known people")
    for title, kind, in_rooms in (
        ("Readers", "librispeech", False),
        ("Readers in another room than their sample's", "librispeech", True),
        ("Actors", "cremad", False),
    ):
        known = named = strangers = wrong = absent = 0
        for number in range(arguments.each):
            people = rng.choice(list(valid[kind]), 2 + number % 4, replace=False).tolist()
            sources, truth = conversation(
                [valid[kind][own][1] for own in people], rng, _SECONDS, RATE
            )
            room = rooms[number % len(rooms)]
            sound = in_a_room(sources, room, rng) if in_rooms else sources.sum(0)
            result = separator.identify((sound, RATE), num_speakers="auto", voices=voices)
            known += sum(own in voices for own in people)
            strangers += sum(own not in voices for own in people)
            for name in result.name_scores:
                turns = [turn for turn in result.turns if turn.speaker == name]
                is_right = people[main_speaker(turns, truth)] == name
                named, wrong = named + is_right, wrong + (not is_right)
                absent += name not in people
        print(
            f"{title}: {named} of {known} known people named; {wrong} wrong names, {absent} of "
            f"them of absent people; {strangers} strangers spoke",
            flush=True,
        )


if __name__ == "__main__":
    main()
