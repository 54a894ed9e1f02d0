"""The pass that listens to a recording's separated voices: speech, segments and embeddings."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from xdc_tf.audio.blocks import Tape
from xdc_tf.audio.resampling import resample_stream
from xdc_tf.audio.settings import StftSettings
from xdc_tf.people import bandwidth
from xdc_tf.people.audibility import likely_speech
from xdc_tf.people.clusters import unit_length
from xdc_tf.people.faint_voices import with_faint_voices
from xdc_tf.people.listening import FrameScores
from xdc_tf.people.segments import Segments, segment_places
from xdc_tf.people.speech import find_speech
from xdc_tf.speaker_models.bundled import BundledModel
from xdc_tf.speaker_models.choice import SpeakerModel
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.frames import Frames
from xdc_tf.stages.synthesis import Synthesiser
from xdc_tf.system.errors import require_finite
from xdc_tf.system.progress import Progress, no_progress


@dataclasses.dataclass(frozen=True)
class Excerpt:
    """Some frames with their sound. Places are those of `segment_places`, within them.

    Attributes:
        masks: `[frames, outputs, bins]`, adding up to one. A background's is the last.
        sound: The frames' samples at `rate`; None if nothing needs them.
    """

    stft: StftSettings
    frames: Frames
    masks: np.ndarray
    sound: np.ndarray | None
    rate: int

    def embeddings(self, model: SpeakerModel, places: np.ndarray) -> np.ndarray | None:
        """float16 unit vectors; None for a model that leaves all to the voice model.

        Each segment is heard in its own separated output, with the band above the separator's.
        """
        if isinstance(model, BundledModel) or not model.calibration.needs_embeddings:
            return None
        if not len(places):
            return np.zeros((0, model.size), np.float16)
        assert self.sound is not None
        synthesiser = Synthesiser(self.stft, self.rate, Tape([self.sound]))
        start = synthesiser.push(self.frames.spectrum, self.masks)
        voices = np.concatenate([start, synthesiser.finish(len(self.sound))], 1)
        vectors = model.embed([voices[output, span] for output, span in self._spans(places)])
        require_finite(f"speaker model {model.name}", vectors)
        return unit_length(vectors).astype(np.float16)

    def upper_levels(self, places: np.ndarray) -> list[float]:
        if (sound := self.sound) is None:
            return []
        return [bandwidth.upper_level(sound[span], self.rate) for _, span in self._spans(places)]

    def _spans(self, places: np.ndarray) -> Iterator[tuple[int, slice]]:
        edges = np.rint(self.stft.seconds_at(places[:, 1:] - 0.5) * self.rate).astype(int).clip(0)
        for output, (start, stop) in zip(places[:, 0], edges, strict=True):
            yield output, slice(start, stop)


def listen(
    analysis: Analysis,
    outputs: tuple[int, ...],
    model: SpeakerModel,
    progress: Progress = no_progress,
) -> Segments:
    """Listens to the voices without their background, whether or not that gets a track."""
    stft, listener = analysis.stft, analysis.models.listener()
    places, embeddings, upper_levels = list[np.ndarray](), list[np.ndarray](), list[float]()

    def hear(excerpt: Excerpt) -> tuple[FrameScores, np.ndarray, np.ndarray | None, list[float]]:
        frames, has_background = excerpt.frames, excerpt.masks.shape[1] > len(outputs)
        if has_background and listener.voice_model.stft == stft:
            masks = with_faint_voices(listener.voice_model, frames.magnitude, excerpt.masks)
            excerpt = dataclasses.replace(excerpt, masks=masks)
        voices = excerpt.masks[:, : len(outputs)]
        scores = listener.scores(frames.spectrum, frames.magnitude, voices)
        own = segment_places(likely_speech(scores, stft.frame_rate), stft.frame_rate)
        return scores, own, excerpt.embeddings(model, own), excerpt.upper_levels(own)

    def scored() -> Iterator[FrameScores]:
        """A frame's vector is too large to keep, so the scores are used up as they come."""
        done, excerpts = 0, _excerpts(analysis, outputs, model)
        for scores, own_places, own_embeddings, levels in analysis.workers.map(hear, excerpts):
            places.append(own_places + np.array([0, done, done]))
            embeddings.extend([] if own_embeddings is None else [own_embeddings])
            upper_levels.extend(levels)
            done += len(scores.energy)
            progress(done / analysis.frame_count)
            yield scores

    speech = find_speech(scored(), stft.frame_rate)
    speech = dataclasses.replace(speech, is_narrow=bandwidth.is_narrow(upper_levels))
    vectors = np.concatenate(embeddings) if embeddings else None
    return Segments(speech, model.calibration, np.concatenate(places), vectors)


def listening_rate(model: SpeakerModel) -> int:
    if isinstance(model, BundledModel) or not model.calibration.needs_embeddings:
        return bandwidth.RATE
    return model.sample_rate


def _excerpts(
    analysis: Analysis, outputs: tuple[int, ...], model: SpeakerModel
) -> Iterator[Excerpt]:
    stft, rate, tape = analysis.stft, listening_rate(model), None
    if model.calibration.needs_embeddings or bandwidth.may_be_wide(analysis.survey.rate):
        frames, sound = analysis.frames_and_sound()
        tape = Tape(resample_stream(sound, analysis.survey.rate, rate))
    else:
        frames = analysis.frames()
    start = 0
    for part, masks, _ in analysis.masked(frames, outputs, analysis.network.streams(len(outputs))):
        stop = start + len(part)
        first, last = (frame * stft.hop * rate // stft.sample_rate for frame in (start, stop))
        yield Excerpt(stft, part, masks, tape.read(first, last) if tape else None, rate)
        start = stop
