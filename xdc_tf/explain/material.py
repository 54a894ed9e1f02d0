"""The sound and the activations that a report's page holds."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from xdc_tf.audio.blocks import Tape, two_copies
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import power
from xdc_tf.people.speech import cell_frames
from xdc_tf.results import Result
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.explanation import Explanation, templates_of
from xdc_tf.stages.frames import Frames, Masked
from xdc_tf.stages.rendering import render_channel, room_of
from xdc_tf.stages.room import Room
from xdc_tf.stages.survey import Survey

_STRETCH_FRAMES = 600


@dataclasses.dataclass(frozen=True)
class Stretch:
    """Consecutive frames.

    Attributes:
        activations, spectrograms: H and H~ of the streams, `[frames, streams, ...]`.
        background: The background's energy in each frame, if the model tells it apart.
        energy: The recording's, in each frame.
    """

    activations: np.ndarray
    spectrograms: np.ndarray
    background: np.ndarray | None
    energy: np.ndarray


@dataclasses.dataclass(frozen=True)
class Material:
    """
    Attributes:
        streams: Those that the page gives to people, a background included.
        has_rest: The streams do not add up to the recording, so `sound` gives the rest too.
        sound: Gives blocks `[rows, samples]` at the survey's scale, and shows its argument each
            `Stretch` on the way.
        can_add_background: The result has none, but the model has. As soon as speech is given to
            the background, the noise goes there too. So that the page can play both ways, each
            stream's noise has a row of its own, and the stretches hold the background.
    """

    stft: StftSettings
    survey: Survey
    frames: int
    templates: np.ndarray
    template_pitches: np.ndarray | None
    room: Room | None
    streams: int
    has_rest: bool
    sound: Callable[[Callable[[Stretch], None]], Iterator[np.ndarray]]
    can_add_background: bool = False

    @property
    def sound_rows(self) -> list[tuple[str, int | None]]:
        """What each row of `sound` is, and the stream that it belongs to."""
        kinds, streams = ["stream", *["noise"] * self.can_add_background], range(self.streams)
        rows: list[tuple[str, int | None]] = [(kind, own) for kind in kinds for own in streams]
        return [*rows, ("rest", None)] if self.has_rest else rows

    @property
    def cell_frames(self) -> int:
        return cell_frames(self.stft.frame_rate)

    @property
    def frequencies(self) -> np.ndarray:
        return np.linspace(0, self.stft.sample_rate / 2, self.stft.bins)


def material_of_result(analysis: Analysis, result: Result) -> Material:
    """Of any length: the sound is rendered as it is read."""
    (channel,), survey = result.channels, analysis.survey
    channel = dataclasses.replace(channel, assignment=channel.assignment.by_stream())
    knows_background = analysis.model.background_templates is not None
    can_add = knows_background and not channel.assignment.has_background
    room = room_of(channel, analysis)

    def sound(watch: Callable[[Stretch], None]) -> Iterator[np.ndarray]:
        def show(masked: Masked) -> None:
            frames, _, spectrograms = masked
            codes = frames.codes_with_background() if knows_background else frames.codes
            watch(
                Stretch(codes, spectrograms, _background_in(frames), power(frames.spectrum).sum(1))
            )

        frames, samples = analysis.frames(needs_codes=True), analysis.sound()
        if can_add:
            first, second = zip(two_copies(frames), two_copies(samples), strict=True)
            noisy = render_channel(analysis, result, channel, *first)
            clean = render_channel(analysis, result, channel.with_background(), *second, show)
            pairs = zip(_scaled(noisy, survey), _scaled(clean, survey), strict=True)
            blocks: Iterator[np.ndarray] = (np.vstack([c[:-1], n - c[:-1]]) for n, c in pairs)
        else:
            blocks = _scaled(
                render_channel(analysis, result, channel, frames, samples, show), survey
            )
        return _with_rest(blocks, analysis.sound()) if room else blocks

    return Material(
        analysis.stft,
        survey,
        analysis.frame_count,
        *templates_of(analysis.model, background=True),
        room,
        len(channel.assignment.names),
        room is not None,
        sound,
        can_add,
    )


def material_of_explanation(explanation: Explanation) -> Material:
    """Each row of its activations is a stream."""
    survey, streams = explanation.survey, len(explanation.activations)

    def sound(watch: Callable[[Stretch], None]) -> Iterator[np.ndarray]:
        frames, masks = explanation.masked()
        spectrograms, powers = explanation.spectrograms.transpose(2, 0, 1), power(frames.spectrum)
        last = (np.square(masks[:, -1]) * powers).sum(1)
        for start in range(0, len(frames), _STRETCH_FRAMES):
            own = slice(start, start + _STRETCH_FRAMES)
            background = last[own] if streams > len(explanation.people) else None
            watch(Stretch(frames.codes[own], spectrograms[own], background, powers[own].sum(1)))
        whole = (explanation.mixture - survey.offset) / survey.unit
        return _with_rest(_scaled(iter([explanation.render()]), survey), iter([whole]))

    return Material(
        explanation.stft,
        survey,
        len(explanation.times),
        np.asarray(explanation.templates),
        explanation.template_pitches,
        explanation.room,
        streams,
        True,
        sound,
    )


def _background_in(frames: Frames) -> np.ndarray | None:
    if frames.background_spectrogram is None or frames.spectrograms is None:
        return None
    own = np.square(frames.background_spectrogram)
    mask = own / (own + np.square(frames.spectrograms).sum(1) + 1e-20)
    return (np.square(mask) * power(frames.spectrum)).sum(1)


def _scaled(blocks: Iterator[np.ndarray], survey: Survey) -> Iterator[np.ndarray]:
    """Without the recording's level and offset."""
    offset = survey.offset / survey.unit
    return (block / survey.unit - offset / np.float32(len(block)) for block in blocks)


def _with_rest(blocks: Iterator[np.ndarray], whole: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """With what they leave of `whole` as one more row."""
    tape, position = Tape(whole), 0
    for block in blocks:
        yield np.vstack([block, tape.read(position, position + block.shape[1]) - block.sum(0)])
        position += block.shape[1]
