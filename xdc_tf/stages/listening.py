"""The pass that listens to a recording's separated voices: speech, segments and embeddings."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.resampling import resample, resample_softly
from xdc_tf.audio.settings import StftSettings
from xdc_tf.people import bandwidth
from xdc_tf.people.clusters import unit_length
from xdc_tf.people.detection import SpeechDetector, talking_outputs
from xdc_tf.people.listening import FrameScores
from xdc_tf.people.segments import Segments
from xdc_tf.people.spans import embedded_rows, segment_spans
from xdc_tf.people.speech import Speech
from xdc_tf.people.tuning import TUNING
from xdc_tf.speaker_models.bundled import BundledModel
from xdc_tf.speaker_models.calibration import Calibration
from xdc_tf.speaker_models.choice import SpeakerModel
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.frames import Frames
from xdc_tf.stages.synthesis import Synthesiser
from xdc_tf.system.errors import require_finite
from xdc_tf.system.progress import Progress, no_progress

RATE = bandwidth.RATE
_MARGIN = RATE  # A detector hears this much more on each side of a chunk.


class Heard(NamedTuple):
    """All that is found in one chunk, in its own frames."""

    scores: FrameScores
    talking: np.ndarray
    spans: np.ndarray
    embeddings: np.ndarray | None
    upper_levels: list[float]


@dataclasses.dataclass(frozen=True)
class Excerpt:
    """Some frames with their sound.

    Attributes:
        masks: `[frames, outputs, bins]`, adding up to one. A background's is the last.
        sound: At `RATE`; empty if nothing needs it. It is resampled softly: the segmentation model
            can miss three times as much speech if the sound ends just under 8 kHz.
        lead: How many of its samples come before the frames' own.
    """

    stft: StftSettings
    frames: Frames
    masks: np.ndarray
    sound: np.ndarray
    lead: int = 0

    def heard(
        self,
        scores: FrameScores,
        detector: SpeechDetector,
        model: SpeakerModel,
        first_frame: int = 0,
        embeds_all: bool = True,
    ) -> Heard:
        """With the segments from `first_frame` on."""
        frames, embeddings = np.arange(len(self.frames)), None
        odds = detector.detect(scores, self.sound, self.stft.seconds_at(frames) + self.lead / RATE)
        talking = talking_outputs(odds, scores)
        spans = segment_spans(talking & (frames >= first_frame)[:, None], scores.frame_rate)
        if model.calibration.needs_embeddings:
            sources = np.arange(len(spans)) if embeds_all else embedded_rows(spans, scores.vectors)
            rows, served = np.unique(sources, return_inverse=True)
            embeddings = self._embeddings(model, spans[rows])[served]
        sounds = (self.sound[self.lead :][span] for span in self._samples(spans))
        levels = [bandwidth.upper_level(own, RATE) for own in sounds if len(own)]
        return Heard(scores, talking, spans, embeddings, levels)

    def _embeddings(self, model: SpeakerModel, spans: np.ndarray) -> np.ndarray:
        """float16 unit vectors. Each segment is heard in its own output, with the band above."""
        assert not isinstance(model, BundledModel)
        if not len(spans):
            return np.zeros((0, model.size), np.float16)
        sound = self.sound[self.lead :]
        synthesiser = Synthesiser(self.stft, RATE, Tape([sound]))
        start = synthesiser.push(self.frames.spectrum, self.masks)
        voices = np.concatenate([start, synthesiser.finish(len(sound))], 1)
        own = (voices[n, span] for n, span in zip(spans[:, 0], self._samples(spans), strict=True))
        vectors = model.embed([resample(voice, RATE, model.sample_rate) for voice in own])
        require_finite(f"speaker model {model.name}", vectors)
        return unit_length(vectors).astype(np.float16)

    def _samples(self, spans: np.ndarray) -> list[slice]:
        edges = np.rint(self.stft.seconds_at(spans[:, 1:] - 0.5) * RATE).astype(int).clip(0)
        return [slice(start, stop) for start, stop in edges]


def listen(
    analysis: Analysis,
    outputs: tuple[int, ...],
    detector: SpeechDetector,
    model: SpeakerModel,
    progress: Progress = no_progress,
) -> Segments:
    """Listens to the voices without their background, whether or not that gets a track."""

    def reported(chunks: Iterable[Heard]) -> Iterator[Heard]:
        done = 0
        for chunk in chunks:
            done += len(chunk.talking)
            progress(done / analysis.frame_count)
            yield chunk

    embeds_all = analysis.survey.seconds <= TUNING.all_embedded_seconds
    chunks = heard_chunks(analysis, outputs, detector, model, embeds_all)
    return segments_of(reported(chunks), model.calibration)


def heard_chunks(
    analysis: Analysis,
    outputs: tuple[int, ...],
    detector: SpeechDetector,
    model: SpeakerModel,
    embeds_all: bool,
) -> Iterator[Heard]:
    listener = analysis.models.listener()

    def hear(excerpt: Excerpt) -> Heard:
        frames, voices = excerpt.frames, excerpt.masks[:, : len(outputs)]
        scores = listener.scores(frames.spectrum, frames.magnitude, voices)
        return excerpt.heard(scores, detector, model, embeds_all=embeds_all)

    needs_sound = detector.needs_sound or model.calibration.needs_embeddings
    return analysis.workers.map(hear, _excerpts(analysis, outputs, needs_sound))


def segments_of(chunks: Iterable[Heard], calibration: Calibration) -> Segments:
    spans, embeddings, upper_levels = list[np.ndarray](), list[np.ndarray](), list[float]()

    def used_up() -> Iterator[tuple[FrameScores, np.ndarray]]:
        """A vector for every frame is too large to keep."""
        start = 0
        for chunk in chunks:
            spans.append(chunk.spans + np.array([0, start, start]))
            embeddings.extend([] if chunk.embeddings is None else [chunk.embeddings])
            start += len(chunk.talking)
            upper_levels.extend(chunk.upper_levels)
            yield chunk.scores, chunk.talking

    speech = Speech.of(used_up())
    speech = dataclasses.replace(speech, is_narrow=bandwidth.is_narrow(upper_levels))
    joined = np.concatenate(embeddings) if embeddings else None
    return Segments(speech, calibration, np.concatenate(spans), joined)


def _excerpts(analysis: Analysis, outputs: tuple[int, ...], needs_sound: bool) -> Iterator[Excerpt]:
    stft, survey, streams = analysis.stft, analysis.survey, analysis.network.streams(len(outputs))
    needs_sound = needs_sound or bandwidth.may_be_wide(survey.rate)
    tape = Tape(analysis.sound() if needs_sound else [])
    start, samples = 0, survey.samples_at(RATE)
    for part, masks, _ in analysis.masked(analysis.frames(), outputs, streams):
        stop = start + len(part)
        first, last = (frame * stft.hop * RATE // stft.sample_rate for frame in (start, stop))
        lead, last = min(first, _MARGIN), max(last, min(last + _MARGIN, samples))
        sound = np.zeros(0, np.float32)
        if needs_sound:
            own = tape.read(*(edge * survey.rate // RATE for edge in (first - lead, last)))
            sound = resample_softly(own, survey.rate, RATE)
        yield Excerpt(stft, part, masks, sound, lead)
        start = stop
