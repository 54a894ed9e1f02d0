"""The pass that listens to a recording's separated voices, for what is speech and who speaks."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from xdc_tf.audio.resampling import resample_stream
from xdc_tf.audio.settings import StftSettings
from xdc_tf.people import bandwidth
from xdc_tf.people.embeddings import Embeddings
from xdc_tf.people.faint_voices import with_faint_voices
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.listening import Heard
from xdc_tf.people.routing import Routing
from xdc_tf.people.speech import likely_speech, segment_places
from xdc_tf.separation.analysis import Analysis
from xdc_tf.separation.frames import Frames
from xdc_tf.separation.rendering import Renderer
from xdc_tf.separation.streams import Tape
from xdc_tf.speaker_models.protocol import SpeakerModel

Progress = Callable[[float], None]


@dataclasses.dataclass(frozen=True)
class Excerpt:
    """
    Attributes:
        masks: `[frames, outputs, bins]`, adding up to one. A background's is the last.
        sound: The frames' samples at `rate`; None if nothing needs them.
    """

    first_frame: int
    frames: Frames
    masks: np.ndarray
    sound: np.ndarray | None
    rate: int


def hear(
    analysis: Analysis,
    outputs: tuple[int, ...],
    progress: Progress = lambda share: None,
    model: SpeakerModel | None = None,
    finds_faint_voices: bool = True,
) -> Hearing:
    """Listens to the voices without their background, whether or not that gets a track.

    Args:
        model: Also gives each segment an embedding, unless it leaves all to the voice model.
        finds_faint_voices: Also listen for speech in the background.
    """
    stft, listener = analysis.stft, analysis.models.listener()
    embedder = model if model and model.calibration.needs_embeddings else None
    embedded, upper_levels = list[Embeddings](), list[float]()

    def listen(excerpt: Excerpt) -> tuple[Heard, list[Embeddings], list[float]]:
        frames, has_background = excerpt.frames, excerpt.masks.shape[1] > len(outputs)
        if finds_faint_voices and has_background and listener.voice_model.stft == stft:
            masks = with_faint_voices(listener.voice_model, frames.magnitude, excerpt.masks)
            excerpt = dataclasses.replace(excerpt, masks=masks)
        heard = listener.hear(frames.spectrum, frames.magnitude, excerpt.masks[:, : len(outputs)])
        places = segment_places(likely_speech(heard, stft.frame_rate), stft.frame_rate)
        embeddings = [embed_segments(embedder, stft, excerpt, places)] if embedder else []
        return heard, embeddings, upper_levels_of(stft, excerpt, places)

    def heard() -> Iterator[Heard]:
        done, excerpts = 0, _excerpts(analysis, outputs, embedder)
        for own, embeddings, levels in analysis.models.workers.map(listen, excerpts):
            embedded.extend(embeddings)
            upper_levels.extend(levels)
            done += len(own.speech)
            progress(done / analysis.frame_count)
            yield own

    hearing = Hearing.of(heard(), stft.frame_rate)
    embeddings = Embeddings.joined(embedded) if embedded else None
    is_narrow = bandwidth.is_narrow(upper_levels)
    return dataclasses.replace(hearing, embeddings=embeddings, is_narrow=is_narrow)


def embed_segments(
    model: SpeakerModel, stft: StftSettings, excerpt: Excerpt, places: np.ndarray
) -> Embeddings:
    """Each is heard in its own separated output, with the band above the separator's."""
    waveforms = []
    if len(places):
        assert excerpt.sound is not None
        renderer = Renderer(stft, excerpt.rate, Tape([excerpt.sound]))
        start = renderer.push(excerpt.frames.spectrum, excerpt.masks)
        voices = np.concatenate([start, renderer.finish(len(excerpt.sound))], 1)
        waveforms = [voices[output, span] for output, span in _spans(stft, excerpt.rate, places)]
    return Embeddings.of(model, places, waveforms).later_by(excerpt.first_frame)


def upper_levels_of(stft: StftSettings, excerpt: Excerpt, places: np.ndarray) -> list[float]:
    sound, rate = excerpt.sound, excerpt.rate
    if sound is None:
        return []
    return [bandwidth.upper_level(sound[span], rate) for _, span in _spans(stft, rate, places)]


def _spans(stft: StftSettings, rate: int, places: np.ndarray) -> Iterator[tuple[int, slice]]:
    edges = np.rint(stft.seconds_at(places[:, 1:] - 0.5) * rate).astype(int).clip(0)
    for output, (start, stop) in zip(places[:, 0], edges, strict=True):
        yield output, slice(start, stop)


def _excerpts(
    analysis: Analysis, outputs: tuple[int, ...], embedder: SpeakerModel | None
) -> Iterator[Excerpt]:
    background, stft = analysis.model.background_templates is not None, analysis.stft
    kept = Routing.keeping(outputs, analysis.model.outputs)
    routing = kept.with_background() if background else kept
    rate, tape = embedder.sample_rate if embedder else bandwidth.RATE, None
    if embedder or bandwidth.may_be_wide(analysis.survey.rate):
        frames, sound = analysis.frames_and_sound()
        tape = Tape(resample_stream(sound, analysis.survey.rate, rate))
    else:
        frames = analysis.frames()
    start = 0
    for part, masks, _ in analysis.masked(frames, routing, background):
        stop = start + len(part)
        first, last = (frame * stft.hop * rate // stft.sample_rate for frame in (start, stop))
        yield Excerpt(start, part, masks, tape.read(first, last) if tape else None, rate)
        start = stop
