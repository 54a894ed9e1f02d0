"""A separation as its templates and activations. `xdc_tf.explain` reads and edits one."""

import contextlib
import copy
import dataclasses
from typing import Any

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.networks.network import RunnableModel
from xdc_tf.people.hearing import cell_frames
from xdc_tf.people.lineup import BACKGROUND, Lineup
from xdc_tf.results.result import Result, mended_result
from xdc_tf.separation.decoder import TemplateDecoder, shared_out, wiener_masks
from xdc_tf.separation.edit_file import EditFile
from xdc_tf.separation.frames import Frames
from xdc_tf.separation.job import Job, first_release_lineup
from xdc_tf.separation.rendering import render
from xdc_tf.separation.room import Room
from xdc_tf.separation.survey import Survey
from xdc_tf.separation.upper_band import UpperBand
from xdc_tf.separation.upper_edits import edited_tracks
from xdc_tf.system.errors import InputError


def templates_of(model: RunnableModel, background: bool) -> tuple[np.ndarray, np.ndarray | None]:
    """A copy of W, and its pitches. With a background, that one's templates follow the voices'."""
    if model.templates is None:
        raise InputError(f"A {model.kind} has no templates to explain with. Use an X-DC.")
    if not background or model.background_templates is None:
        return model.templates.copy(), model.template_pitches
    pitches, count = model.template_pitches, len(model.background_templates)
    if pitches is not None:
        pitches = np.pad(pitches, (0, count), constant_values=np.nan)
    return np.concatenate([model.templates, model.background_templates]), pitches


@dataclasses.dataclass
class Explanation:
    """NumPy arrays in the paper's order: I speakers, J templates, F bins, M and N frames.

    Change `templates` or `activations`, in place or not, and `masks` and `render()` follow.

    Attributes:
        templates: W `[J, F, M]`.
        activations: H `[I, J, N]`.
        spectrogram: X `[F, N]`, the mixture's magnitude as the model saw it.
        template_pitches: Hertz `[J]`, NaN for noise; None if the model's templates were learned.
        room: The fitted room, if `adapt_room` was set.
        names: Of the speakers: `s1`, `s2` and so on, or the name of a voice that was given. If
            a background was asked for, it is the last speaker, and its templates are the last.
        result: What was decided about the people, before any change to W or H.
    """

    templates: np.ndarray
    activations: np.ndarray
    spectrogram: np.ndarray
    stft: StftSettings
    template_pitches: np.ndarray | None
    room: Room | None
    _spectrum: np.ndarray
    _normalised: np.ndarray
    _survey: Survey
    _unclaimed: np.ndarray
    names: list[str] = dataclasses.field(default_factory=list)
    result: Result | None = None
    _first_release: tuple[Lineup, np.ndarray] | None = None
    _upper_band: UpperBand | None = None
    _unedited_masks: np.ndarray | None = None

    @classmethod
    def of(cls, job: Job, model: Any = None, stft: StftSettings | None = None) -> "Explanation":
        """That of `Separator.start`. `model` and `stft` need not be given: the job has both."""
        frames, model = Frames.joined(job.frames()), job.model
        templates, pitches = templates_of(model, job.has_background)
        codes = frames.codes_with_background() if job.has_background else frames.codes
        first, streams = first_release_lineup(job), job.by_stream().routing.apply(codes, 0)
        codes = job.routing.apply(codes, 0)
        masks = wiener_masks(TemplateDecoder(templates).synthesise(codes))
        explanation = cls(
            templates,
            np.ascontiguousarray(codes.transpose(1, 2, 0)),
            frames.magnitude.T,
            model.stft,
            pitches,
            job.room,
            frames.spectrum,
            np.concatenate(list(job.normalised())),
            job.survey,
            1 - masks.sum(1, keepdims=True),
            job.names,
            job.result,
            (first, streams) if first else None,
            job._separation.upper_band,
        )
        return explanation._as_unedited()

    def __repr__(self) -> str:
        speakers, templates, _ = self.activations.shape
        return f"<Explanation of {self.duration:.2f} s: {speakers} speakers, {templates} templates>"

    def copy(self) -> "Explanation":
        """One whose templates and activations can be changed without touching these."""
        other = copy.copy(self)
        other.templates, other.activations = self.templates.copy(), self.activations.copy()
        return other

    def mended(self, edits: EditFile) -> "Explanation":
        """One in which the activations have gone where an edit file sends them."""
        if edits.result is None and (first := self._as_first_released()):
            with contextlib.suppress(InputError):  # A program may have made the file since.
                return first.mended(edits)
        lineup = edits.applied(self._survey, self.lineup, self.voice_energy, self.stft)
        codes = lineup.routing.apply(self.activations.transpose(2, 0, 1), 0)
        activations = np.ascontiguousarray(codes.transpose(1, 2, 0))
        fits = self.result is not None and self.result.names == self.lineup.names
        result = mended_result(self.result, edits.mends) if self.result and fits else None
        moved = dataclasses.replace(
            self, activations=activations, names=lineup.names, result=result
        )
        return moved._as_unedited()

    @property
    def lineup(self) -> Lineup:
        """Each row of H as a stream that keeps its own track."""
        count = len(self.activations)
        names = self.names if len(self.names) == count else [f"s{n + 1}" for n in range(count)]
        rows = Lineup(np.arange(count)[None], 1, names)
        return rows.on_grid(cell_frames(self.stft.frame_rate), len(self._spectrum))

    @property
    def voice_energy(self) -> np.ndarray:
        """`[N, people]`: what the masks give to each, a background left out."""
        masks = self.masks[: len(self.lineup.people)]
        return np.square(masks * np.abs(self._spectrum.T)).sum(1).T

    @property
    def survey(self) -> Survey:
        return self._survey

    @property
    def rate(self) -> int:
        return self._survey.rate

    @property
    def duration(self) -> float:
        return self._survey.samples / self.rate

    @property
    def mixture(self) -> np.ndarray:
        """The mono recording, at its own rate."""
        return self._normalised * self._survey.unit + self._survey.offset

    @property
    def times(self) -> np.ndarray:
        """The centre of each frame in seconds, `[N]`."""
        return self.stft.seconds_at(np.arange(len(self._spectrum)))

    @property
    def frequencies(self) -> np.ndarray:
        """Hertz, `[F]`."""
        return np.linspace(0, self.stft.sample_rate / 2, self.stft.bins)

    @property
    def spectrograms(self) -> np.ndarray:
        """H~ `[I, F, N]`: each speaker's activations convolved with the templates."""
        return self._spectrograms().transpose(1, 2, 0)

    @property
    def masks(self) -> np.ndarray:
        """The Wiener masks V squared, `[I, F, N]`; in a fitted room, those of the dry voices."""
        spectrograms = self._spectrograms()
        return (wiener_masks(spectrograms) * self._dry_shares(spectrograms)).transpose(1, 2, 0)

    def render(self) -> np.ndarray:
        """float32 `[I, samples]`: the audio that follows from W and H as they now are."""
        masks, unedited = self._rendered_masks(), self._unedited_masks
        if unedited is None or np.array_equal(masks, unedited):
            return self._tracks(masks)
        tracks = self._tracks(unedited)
        return edited_tracks(tracks, self._spectrum, unedited, masks, self._survey, self.stft)

    def _as_unedited(self) -> "Explanation":
        """With its present tracks as those that the upper band's network is shown."""
        masks = self._rendered_masks() if self._upper_band else None
        return dataclasses.replace(self, _unedited_masks=masks)

    def _rendered_masks(self) -> np.ndarray:
        spectrograms = self._spectrograms()
        masks = wiener_masks(spectrograms)
        # What epsilon kept from the original masks is shared out; what an edit mutes is not.
        return (masks + self._unclaimed * shared_out(masks)) * self._dry_shares(spectrograms)

    def _tracks(self, masks: np.ndarray) -> np.ndarray:
        blocks = render(
            [(self._spectrum, masks)],
            [self._normalised],
            self._survey,
            self.stft,
            leaves_rest=True,
            upper_band=self._upper_band,
            has_background=self.names[-1:] == [BACKGROUND],
        )
        return np.concatenate(list(blocks), axis=1)

    def masked(self) -> tuple[Frames, np.ndarray]:
        """The recording and the masks `[N, I, F]`, as the stages that listen to them take them."""
        frames = Frames(self._spectrum, self.spectrogram.T, self.activations.transpose(2, 0, 1))
        return frames, self.masks.transpose(2, 0, 1)

    def _as_first_released(self) -> "Explanation | None":
        """With the people of that release, unless the activations have been changed by hand."""
        if not (self._first_release and self.result):
            return None
        lineup, streams = self._first_release
        decided = self.result.channels[0].lineup.routing.apply(streams, 0).transpose(1, 2, 0)
        if decided.shape != self.activations.shape or not np.allclose(decided, self.activations):
            return None
        activations = np.ascontiguousarray(lineup.routing.apply(streams, 0).transpose(1, 2, 0))
        return dataclasses.replace(
            self, activations=activations, names=lineup.names, result=None, _first_release=None
        )

    def _spectrograms(self) -> np.ndarray:
        templates, activations = np.asarray(self.templates), np.asarray(self.activations)
        bins, frames = self.spectrogram.shape
        if (
            (templates.ndim, activations.ndim) != (3, 3)
            or templates.shape[1] != bins
            or activations.shape[1:] != (len(templates), frames)
        ):
            raise InputError(
                f"templates must be [J, {bins}, M] and activations [I, J, {frames}]. Received: "
                f"{templates.shape} and {activations.shape}."
            )
        for name, values in (("templates", templates), ("activations", activations)):
            if not 0 <= values.min() <= values.max() < np.inf:
                raise InputError(f"{name} must be finite and non-negative.")
        return TemplateDecoder(templates).synthesise(activations.transpose(2, 0, 1))

    def _dry_shares(self, spectrograms: np.ndarray) -> np.ndarray | float:
        return self.room.dry_shares(spectrograms) if self.room else 1.0
