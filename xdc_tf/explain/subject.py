"""What a report is about, whether that is a job of any length or an explanation in memory."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import power
from xdc_tf.explain import voices
from xdc_tf.explain.noise import streams_and_their_noise
from xdc_tf.people.lineup import Lineup
from xdc_tf.results import Result
from xdc_tf.separation import Explanation, Job
from xdc_tf.separation.explanation import templates_of
from xdc_tf.separation.frames import Frames, Masked
from xdc_tf.separation.room import Room
from xdc_tf.separation.streams import Tape
from xdc_tf.separation.survey import Survey

_PART_FRAMES = 600


@dataclasses.dataclass(frozen=True)
class Part:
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
class Subject:
    """
    Attributes:
        talking: `[frames, streams]`, for the streams of voices.
        presence: The same shape: of the streams at a moment, the highest is the one heard most.
        result: What was decided; None for an explanation that was not made by a separator.
        has_rest: The streams do not add up to the recording, so `sound` gives the rest too.
        sound: Gives blocks `[rows, samples]` at the survey's scale, and shows its argument each
            `Part` on the way.
        can_add_background: The lineup has none, but the model has. So that the page can play both
            ways, each stream's noise has a row of its own, and the parts hold the background too.
    """

    stft: StftSettings
    survey: Survey
    templates: np.ndarray
    template_pitches: np.ndarray | None
    lineup: Lineup
    talking: np.ndarray
    presence: np.ndarray
    result: Result | None
    room: Room | None
    has_rest: bool
    sound: Callable[[Callable[[Part], None]], Iterator[np.ndarray]]
    can_add_background: bool = False

    @property
    def streams(self) -> int:
        """In a `Part`."""
        return self.lineup.cells.shape[1] + self.can_add_background

    @property
    def sound_rows(self) -> list[tuple[str, int | None]]:
        """What each row of `sound` is, and the stream that it belongs to."""
        streams = range(self.lineup.cells.shape[1])
        kinds = ["stream", *["noise"] * self.can_add_background]
        rows: list[tuple[str, int | None]] = [(kind, own) for kind in kinds for own in streams]
        return [*rows, ("rest", None)] if self.has_rest else rows

    @property
    def frequencies(self) -> np.ndarray:
        return np.linspace(0, self.stft.sample_rate / 2, self.stft.bins)

    @classmethod
    def of_job(cls, job: Job) -> "Subject":
        templates, pitches = templates_of(job.model, background=True)
        streams, channel = job.by_stream(), job.result.channels[0]
        knows_background = job.model.background_templates is not None
        can_add = knows_background and not job.has_background
        routing = streams.routing.with_background() if can_add else streams.routing

        def sound(watch: Callable[[Part], None]) -> Iterator[np.ndarray]:
            def show(masked: Masked) -> None:
                frames, _, spectrograms = masked
                codes = frames.codes_with_background() if knows_background else frames.codes
                codes, energy = routing.apply(codes, 0), power(frames.spectrum).sum(1)
                watch(Part(codes, spectrograms, _background_in(frames), energy))

            whole = job.normalised() if job.room else None
            blocks = streams_and_their_noise(job, show) if can_add else streams.blocks(show)
            return _normalised(blocks, job.survey, whole)

        return cls(
            job.model.stft,
            job.survey,
            templates,
            pitches,
            job.lineup,
            channel.talking,
            channel.talking.astype(np.float32),
            job.result,
            job.room,
            job.room is not None,
            sound,
            can_add,
        )

    @classmethod
    def of_explanation(cls, explanation: Explanation) -> "Subject":
        lineup, survey = explanation.lineup, explanation.survey

        def sound(watch: Callable[[Part], None]) -> Iterator[np.ndarray]:
            frames, masks = explanation.masked()
            spectrograms = explanation.spectrograms.transpose(2, 0, 1)
            energy = (np.square(masks[:, -1]) * power(frames.spectrum)).sum(1)
            for start in range(0, len(frames), _PART_FRAMES):
                own = slice(start, start + _PART_FRAMES)
                background = energy[own] if lineup.has_background else None
                total = power(frames.spectrum[own]).sum(1)
                watch(Part(frames.codes[own], spectrograms[own], background, total))
            whole = (explanation.mixture - survey.offset) / survey.unit
            return _normalised(iter([explanation.render()]), survey, iter([whole]))

        return cls(
            explanation.stft,
            survey,
            np.asarray(explanation.templates),
            explanation.template_pitches,
            lineup,
            voices.talking(explanation)[: len(lineup.people)].T,
            explanation.voice_energy,
            explanation.result,
            explanation.room,
            True,
            sound,
        )


def _background_in(frames: Frames) -> np.ndarray | None:
    if frames.background_spectrogram is None or frames.spectrograms is None:
        return None
    own = np.square(frames.background_spectrogram)
    mask = own / (own + np.square(frames.spectrograms).sum(1) + 1e-20)
    return (np.square(mask) * power(frames.spectrum)).sum(1)


def _normalised(
    blocks: Iterator[np.ndarray], survey: Survey, whole: Iterator[np.ndarray] | None
) -> Iterator[np.ndarray]:
    """Without the recording's level and offset; with the rest of `whole` as one more row."""
    tape, position = None if whole is None else Tape(whole), 0
    for block in blocks:
        block = block / survey.unit - survey.offset / survey.unit / np.float32(len(block))
        if tape:
            rest = tape.read(position, position + block.shape[1]) - block.sum(0)
            block, position = np.vstack([block, rest]), position + block.shape[1]
        yield block
