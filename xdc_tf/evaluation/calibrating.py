"""Fits a speaker model's thresholds, on recordings whose true turns are known."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from xdc_tf.audio.reading import open_recording
from xdc_tf.audio.settings import StftSettings
from xdc_tf.evaluation.conversations import ConversationScore, score_turns
from xdc_tf.evaluation.labelled import Conversation
from xdc_tf.people.best_path import assign
from xdc_tf.people.counting import Bounds, count_people, find_speakers
from xdc_tf.people.linkage import Linkage
from xdc_tf.people.naming import Namer
from xdc_tf.people.segments import Segments
from xdc_tf.people.speech import Speech
from xdc_tf.people.turns import turns_in
from xdc_tf.people.voices import Voice
from xdc_tf.results.channel import Method
from xdc_tf.speaker_models.calibration import RANGES, Calibration, Thresholds
from xdc_tf.speaker_models.choice import SpeakerModel
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.listening import listen
from xdc_tf.stages.models import Models

_VOICE_WEIGHTS, _LEAST_SECONDS = (0.15, 0.3, 0.45, 0.6, 0.75), (2.0, 3.0, 4.0)
_CROWDINGS = (0.0, 0.04, 0.08)
_SAME_PERSON = np.arange(RANGES["same_person"][0], RANGES["same_person"][1], 0.01).round(2)
# A threshold's cost is a mean over its neighbours, so that it lies in a valley and not in a crack.
_NEIGHBOURS = np.convolve(np.ones(8), np.ones(8)) / 64
_WRONG_COUNT = 0.1  # Costs as much as this share of confused speech.
_FAR_OFF = 4  # Such a count is not worth scoring.
_FEWEST_VOICES_FOR_A_MEAN = 10
_SAMPLE_SECONDS, _STRANGERS_QUANTILE = 3.5, 0.995


@dataclasses.dataclass(frozen=True)
class Example:
    """A labelled recording, as it was heard."""

    conversation: Conversation
    speech: Speech
    spans: np.ndarray
    embeddings: np.ndarray | None
    stft: StftSettings
    seconds: float

    @classmethod
    def of(cls, conversation: Conversation, models: Models, model: SpeakerModel) -> "Example":
        analysis = Analysis(models, open_recording(conversation.path), Method.VOICES)
        own = listen(analysis, (0, 1), models.detector(), model)
        return cls(
            conversation,
            own.speech,
            own.spans,
            own.embeddings,
            analysis.stft,
            analysis.survey.seconds,
        )

    def segments(self, calibration: Calibration) -> Segments:
        return Segments(self.speech, calibration, self.spans, self.embeddings)

    def score(
        self, segments: Segments, linkage: Linkage, bounds: Bounds = (None, None)
    ) -> ConversationScore:
        assignment, _ = assign(segments, find_speakers(segments, linkage, "auto", bounds))
        talking = assignment.talking(self.speech.talking_of(assignment))
        turns = turns_in(talking, assignment.names, self.stft, self.seconds)
        return score_turns(self.conversation, turns)

    def scored_with(self, calibration: Calibration) -> ConversationScore:
        segments = self.segments(calibration)
        return self.score(segments, segments.linkage())

    def people(self, segments: Segments) -> list[np.ndarray]:
        """For each true person, the segments in which they talk alone."""
        turns = self.conversation.scored(self.conversation.turns)
        starts, stops = map(self.stft.seconds_at, (segments.starts, segments.stops))
        shares = {turn.speaker: np.zeros(len(segments)) for turn in turns}
        for turn in turns:
            shared = np.minimum(stops, turn.end) - np.maximum(starts, turn.start)
            shares[turn.speaker] += shared.clip(0) / (stops - starts)
        total = sum(shares.values())
        rows = (np.flatnonzero((own > 0.7) & (total - own < 0.2)) for own in shares.values())
        return [own for own in rows if segments.seconds[own].sum() > _SAMPLE_SECONDS]


def fit_calibration(examples: Sequence[Example], start: Calibration) -> Calibration:
    """A band of which there is no example keeps the thresholds of `start`."""
    narrow = [own for own in examples if own.speech.is_narrow]
    wide = [own for own in examples if not own.speech.is_narrow]
    start = dataclasses.replace(start, narrow_mean=_narrow_mean(narrow, start))
    return dataclasses.replace(
        start,
        fitted_on=described(examples),
        wide=_fit_band(wide, start, start.wide) if wide else start.wide,
        narrow=_fit_band(narrow, start, start.narrow) if narrow else start.narrow,
    )


def described(examples: Sequence[Example]) -> str:
    groups = [own.conversation.group or "others" for own in examples]
    return ", ".join(f"{group} ({groups.count(group)})" for group in dict.fromkeys(groups))


def _narrow_mean(examples: Sequence[Example], start: Calibration) -> tuple[float, ...]:
    plain, means = dataclasses.replace(start, narrow_mean=()), []
    for example in examples if start.needs_embeddings else ():
        segments = example.segments(plain)
        means += [segments.pretrained[rows].mean(0) for rows in example.people(segments)]
    if len(means) < _FEWEST_VOICES_FOR_A_MEAN:
        return start.narrow_mean
    return tuple(np.mean(means, 0, float).round(4).tolist())


def _fit_band(examples: Sequence[Example], start: Calibration, usual: Thresholds) -> Thresholds:
    def calibration(thresholds: Thresholds) -> Calibration:
        return dataclasses.replace(start, wide=thresholds, narrow=thresholds)

    groups = [own.conversation.group for own in examples]
    importance = np.array([groups.count(group) ** -0.5 for group in groups])
    found = []
    for weight in _VOICE_WEIGHTS if start.needs_embeddings else (1.0,):
        thresholds = dataclasses.replace(usual, voice_weight=weight)
        known: list[dict[int, float]] = [{} for _ in examples]
        for seconds, crowding in itertools.product(_LEAST_SECONDS, _CROWDINGS):
            own = dataclasses.replace(thresholds, least_seconds=seconds, crowding=crowding)
            costs = importance @ [
                _costs(example, calibration(own), costs_by_count)
                for example, costs_by_count in zip(examples, known, strict=True)
            ]
            costs = np.convolve(np.pad(costs, len(_NEIGHBOURS) // 2, "edge"), _NEIGHBOURS, "valid")
            best = np.flatnonzero(costs <= costs.min() + 1e-9)
            same_person = float(_SAME_PERSON[best[len(best) // 2]])
            found.append((costs.min(), dataclasses.replace(own, same_person=same_person)))
    _, thresholds = min(found, key=lambda pair: pair[0])
    same_name = _same_name(examples, calibration(thresholds)) or usual.same_name
    return dataclasses.replace(thresholds, same_name=same_name)


def _costs(example: Example, calibration: Calibration, by_count: dict[int, float]) -> list[float]:
    """At each threshold. `by_count` remembers the counts that have been scored."""
    segments = example.segments(calibration)
    linkage = segments.linkage()
    true = score_turns(example.conversation, []).people
    counts = [count_people(example.speech, linkage, own) for own in _SAME_PERSON]
    for count in set(counts) - set(by_count):
        confused = 0.5
        if abs(count - true) <= _FAR_OFF:
            bounds = (count or None, count or None)
            error = example.score(segments, linkage, bounds).seconds
            confused = error.confused / (error.speech or 1)
        by_count[count] = confused + _WRONG_COUNT * (count != true)
    return [by_count[count] for count in counts]


def _same_name(examples: Sequence[Example], calibration: Calibration) -> float | None:
    """Above nearly all scores between one person's first seconds and the others beside them."""
    scores: list[float] = []
    for example in examples:
        segments = example.segments(calibration)
        people = example.people(segments)
        for absent, rows in enumerate(people if len(people) > 1 else []):
            enough = np.searchsorted(np.cumsum(segments.lengths[rows]), _SAMPLE_SECONDS) + 1
            sample = Voice(vector=segments.mean_of(rows[:enough]))
            others = itertools.chain(people[:absent], people[absent + 1 :])
            voices = np.array([segments.mean_of(own) for own in others])
            scores += Namer({"": sample}, sample.speaker_model).scores(segments, voices)[0].tolist()
    if len(scores) < 1 / (1 - _STRANGERS_QUANTILE):
        return None
    return _within_range("same_name", np.quantile(scores, _STRANGERS_QUANTILE))


def _within_range(name: str, value: float | np.floating) -> float:
    return round(float(np.clip(value, *RANGES[name])), 2)
