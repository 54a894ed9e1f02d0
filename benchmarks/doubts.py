"""How much of the misplaced speech lies in the tenth that the report's "Where to listen" lists."""

import collections
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest import mock

import numpy as np

import xdc_tf
from benchmarks.common import parser_for
from xdc_tf.evaluation.conversations import step_energies
from xdc_tf.evaluation.diarization import STEP_SECONDS, misplaced_steps
from xdc_tf.evaluation.labelled import find_conversations
from xdc_tf.people import Turn
from xdc_tf.people.evidence import FAINT_DISCOUNT
from xdc_tf.stages.deciding import decide
from xdc_tf.stages.identification import identify
from xdc_tf.stages.rendering import render

DISCOUNTS = (0.0, 0.15, 0.3, 0.45)


def listed_and_misplaced(
    separator: xdc_tf.Separator, path: Path, options: xdc_tf.Options, truth: Sequence[Turn]
) -> Iterator[tuple[int, int]]:
    """Tenths of a second: misplaced ones in a listed segment of the loudest track, and all.

    There is a pair for each of the discounts that a faint segment's doubt could get.
    """
    analyses, result = decide(separator.models, path, options)
    energies = step_energies(render(analyses, result), analyses[0].survey.rate)
    _, is_misplaced = misplaced_steps(energies[0], energies[1:], truth)
    times, loudest = (np.arange(len(is_misplaced)) + 0.5) * STEP_SECONDS, energies[1:].argmax(0)
    for discount in DISCOUNTS:
        with mock.patch("xdc_tf.people.evidence.FAINT_DISCOUNT", discount):
            (channel,) = identify(analyses, options).channels
        evidence, size = channel.evidence, channel.assignment.cell_frames
        is_listed = np.zeros_like(is_misplaced)
        for row in evidence.most_doubtful():
            frames = np.array([evidence.starts[row], evidence.stops[row]]) * size
            start, end = separator.stft.seconds_at(frames - 0.5)
            is_listed |= (times >= start) & (times < end) & (loudest == evidence.tracks[row])
        yield int((is_listed & is_misplaced).sum()), int(is_misplaced.sum())


def report(results: dict[str, list[tuple[int, int]]]) -> None:
    for group, pairs in [*results.items(), ("all", [p for own in results.values() for p in own])]:
        listed, misplaced = np.array([pair for pair in pairs if pair[1]]).reshape(-1, 2).T
        print(
            f"{group}: {np.mean(listed / misplaced):.0%} in the mean of the {len(listed)} with any "
            f"misplaced speech, and {listed.sum() / misplaced.sum():.0%} of it all together"
        )


def main() -> None:
    parser = parser_for(__doc__, with_list=False)
    parser.add_argument("conversations", help="a folder of recordings with RTTM files")
    parser.add_argument("--known_counts", action="store_true")
    arguments = parser.parse_args()
    separator, results = xdc_tf.load(arguments.model), collections.defaultdict(list)
    for own in find_conversations(arguments.conversations):
        people = len({turn.speaker for turn in own.turns})
        options = xdc_tf.Options(num_speakers=people if arguments.known_counts else "auto")
        results[own.group].append(
            list(listed_and_misplaced(separator, own.path, options, own.turns))
        )
    for column, discount in enumerate(DISCOUNTS):
        print(f"With a discount of {discount}{' (in use)' * (discount == FAINT_DISCOUNT)}:")
        report({group: [row[column] for row in rows] for group, rows in results.items()})


if __name__ == "__main__":
    main()
