"""Scores who speaks when with each number of `xdc_tf.people.tuning` taken out, or changed.

    python -m benchmarks.tuning CALIBRATION_SET CACHE --only '^held' [--speaker_model=bundled]
    python -m benchmarks.tuning CALIBRATION_SET CACHE --only '^fit' --try short_bonus=0.2,0.4

`--try` also takes a calibration's thresholds. The set is that of `benchmarks.calibration_set`. The
networks hear each recording once, and `CACHE` keeps what they found, so the segments that CAM++
heard stay where they were first cut.
"""

import argparse
import collections
import dataclasses
import pickle
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

import xdc_tf
from xdc_tf.audio.reading import open_recording
from xdc_tf.evaluation.calibrating import Example, fit_calibration
from xdc_tf.evaluation.conversations import ConversationScore
from xdc_tf.evaluation.diarization import DiarizationError
from xdc_tf.evaluation.labelled import Conversation, find_conversations
from xdc_tf.people.detection import BundledDetector, PretrainedDetector, talking_outputs
from xdc_tf.people.spans import embedded_rows, segment_spans
from xdc_tf.people.tuning import TUNING, Tuning
from xdc_tf.speaker_models.calibration import Calibration, Thresholds
from xdc_tf.speaker_models.segmentation import SegmentationModel
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.listening import Heard, heard_chunks, segments_of
from xdc_tf.stages.models import Models

Numbers = TypeVar("Numbers", Tuning, Thresholds)

NEVER, UNHEARD = 1e3, np.zeros(0)
#: The value at which each number has no effect.
WITHOUT = dict.fromkeys(
    (
        *("run_on_seconds", "filled_pause_seconds", "voice_odds_weight", "neutral_odds"),
        *("second_voice_per_db", "least_voice_share", "noise_power", "purity_power"),
        *("short_bonus", "shared_weight", "least_share", "change_in_a_pause"),
        *("change_in_speech", "one_person_twice"),
        *("steady_weight", "background_allowance", "faint_allowance"),
    ),
    0.0,
)
WITHOUT |= dict.fromkeys(
    (
        *("sure_allowance", "faint_db", "all_embedded_seconds"),
        *("most_shared", "ample_share", "much_overlap"),
    ),
    NEVER,
)
WITHOUT |= {"least_odds": -NEVER, "second_voice_odds": -NEVER, "near_seconds": 20.0}


class Remembered(SegmentationModel):
    """Notes a model's answer for each chunk or, without a model, gives such answers again."""

    def __init__(self, model: SegmentationModel | None, answers: list[np.ndarray]) -> None:
        self.name, self._model, self.answers = "remembered", model, answers

    def run(self, sound: np.ndarray, times: np.ndarray) -> np.ndarray:
        if self._model is None:
            return self.answers.pop(0)
        self.answers.append(self._model.run(sound, times))
        return self.answers[-1]


@dataclasses.dataclass
class Recorded:
    """What the pretrained models found in a recording, with every segment embedded."""

    conversation: Conversation
    seconds: float
    chunks: list[Heard]
    answers: list[np.ndarray]

    @classmethod
    def of(cls, conversation: Conversation, models: Models, cache: Path) -> "Recorded":
        path = cache / f"{conversation.id.replace('/', '.')}.pickle"
        if not path.exists():
            analysis = Analysis(models, open_recording(conversation.path))
            model = Remembered(models.detector_choice.pretrained(), [])
            detector, speaker_model = PretrainedDetector(model), models.speaker_model()
            chunks = list(heard_chunks(analysis, (0, 1), detector, speaker_model, True))
            path.write_bytes(pickle.dumps((analysis.survey.seconds, chunks, model.answers)))
        return cls(conversation, *pickle.loads(path.read_bytes()))

    def example(self, models: Models, calibration: Calibration, tuning: Tuning) -> Example:
        model = Remembered(None, list(self.answers))
        is_bundled = models.detector_choice.is_bundled
        detector = BundledDetector(tuning) if is_bundled else PretrainedDetector(model, tuning)

        def again(chunk: Heard) -> Heard:
            scores, spans, embeddings = chunk.scores, chunk.spans, chunk.embeddings
            talking = talking_outputs(detector.detect(scores, UNHEARD, UNHEARD), scores, tuning)
            if not calibration.needs_embeddings:
                spans, embeddings = segment_spans(talking, scores.frame_rate, tuning), None
            elif embeddings is not None and self.seconds > tuning.all_embedded_seconds:
                embeddings = embeddings[embedded_rows(spans, scores.vectors, tuning)]
            return chunk._replace(talking=talking, spans=spans, embeddings=embeddings)

        own = segments_of(map(again, self.chunks), calibration)
        heard = dataclasses.replace(own.speech, tuning=tuning), own.spans, own.embeddings
        return Example(self.conversation, *heard, models.stft, self.seconds)


def table_row(scores: Sequence[ConversationScore]) -> dict[str, tuple[float, int, int]]:
    """For each kind of recording, the pooled error in percent, the right counts, and all."""
    kinds = collections.defaultdict(list)
    for score in scores:
        kinds[score.group.rpartition("/")[2]].append(score)
    return {
        kind: (
            100 * DiarizationError.pooled(score.seconds for score in own).rate,
            sum(score.people == score.people_heard for score in own),
            len(own),
        )
        for kind, own in sorted(kinds.items())
    }


def show(title: str, scores: Sequence[ConversationScore]) -> None:
    row = table_row(scores)
    errors, right, every = np.array(list(row.values())).T
    cells = (f"{kind} {error:.1f} ({count})" for kind, (error, count, _) in row.items())
    summary = f"mean {errors.mean():.2f}, {right.sum():.0f} of {every.sum():.0f} counts right"
    print(f"{title:32} {summary}: {', '.join(cells)}", flush=True)


def changed(numbers: Numbers, change: dict[str, float]) -> Numbers:
    own = {name: value for name, value in change.items() if hasattr(numbers, name)}
    return dataclasses.replace(numbers, **own)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("conversations")
    parser.add_argument("cache", type=Path)
    parser.add_argument("--only", default="", help="a regular expression for the recordings")
    parser.add_argument("--speaker_model", help="the one to score; by default CAM++")
    parser.add_argument("--speech_detector")
    parser.add_argument("--try", dest="trials", nargs="*", metavar="NAME=VALUE,VALUE")
    parser.add_argument("--fit", type=Path, help="only do as `xdc calibrate`, into this file")
    arguments = parser.parse_args()
    scored = xdc_tf.load(
        speaker_model=arguments.speaker_model, speech_detector=arguments.speech_detector
    ).models
    calibration, pretrained = scored.speaker_model().calibration, xdc_tf.load(threads=1).models
    if pretrained.detector_choice.pretrained() is None:
        parser.error("the cache is made with the default models, which must be the pretrained ones")
    arguments.cache.mkdir(parents=True, exist_ok=True)
    recordings = [
        Recorded.of(own, pretrained, arguments.cache)
        for own in find_conversations(arguments.conversations)
        if re.search(arguments.only, own.id)
    ]
    if arguments.fit:
        examples = [own.example(scored, calibration, TUNING) for own in recordings]
        arguments.fit.write_text(fit_calibration(examples, calibration).to_json())
        return
    changes = list(WITHOUT.items())
    if arguments.trials is not None:
        trials = (trial.split("=") for trial in arguments.trials)
        changes = [(name, float(value)) for name, values in trials for value in values.split(",")]
    if unknown := {name for name, _ in changes} - {*vars(TUNING), *vars(calibration.wide)}:
        parser.error(f"there is no number {min(unknown)}")
    for change in [{}, *({name: value} for name, value in changes)]:
        tuning, own = changed(TUNING, change), calibration
        own = dataclasses.replace(own, wide=changed(own.wide, change))
        own = dataclasses.replace(own, narrow=changed(own.narrow, change))
        scores = [each.example(scored, own, tuning).scored_with(own) for each in recordings]
        show(str(change or "as shipped"), scores)


if __name__ == "__main__":
    main()
