"""A separation as its templates and activations. `xdc_tf.explain` reads and edits one."""

import copy
import dataclasses

import numpy as np

from xdc_tf.audio.settings import StftSettings
from xdc_tf.networks.network import RunnableModel
from xdc_tf.people.assignment import BACKGROUND
from xdc_tf.results.result import Result
from xdc_tf.stages.analysis import Analysis
from xdc_tf.stages.decoder import TemplateDecoder, shared_out, wiener_masks
from xdc_tf.stages.frames import Frames
from xdc_tf.stages.rendering import room_of
from xdc_tf.stages.room import Room
from xdc_tf.stages.survey import Survey
from xdc_tf.stages.synthesis import synthesise
from xdc_tf.stages.upper_band import UpperBand
from xdc_tf.stages.upper_edits import edited_tracks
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
    names: list[str]
    result: Result
    survey: Survey
    _spectrum: np.ndarray
    _normalised: np.ndarray
    _unclaimed: np.ndarray
    _upper_band: UpperBand | None
    _unedited_masks: np.ndarray | None = None

    @classmethod
    def of(cls, analysis: Analysis, result: Result) -> "Explanation":
        (channel,), survey = result.channels, analysis.survey
        assignment = channel.assignment
        frames = Frames.joined(analysis.frames(needs_codes=True)).of_outputs(channel.outputs)
        templates, pitches = templates_of(analysis.model, assignment.has_background)
        streams = frames.codes_with_background() if assignment.has_background else frames.codes
        codes = assignment.apply(streams)
        masks = wiener_masks(TemplateDecoder(templates).synthesise(codes))
        explanation = cls(
            templates,
            np.ascontiguousarray(codes.transpose(1, 2, 0)),
            frames.magnitude.T,
            analysis.stft,
            pitches,
            room_of(channel, analysis),
            list(assignment.names),
            result,
            survey,
            frames.spectrum,
            np.concatenate(list(analysis.sound())),
            1 - masks.sum(1, keepdims=True),
            analysis.models.upper_band.for_result(survey.rate, result),
        )
        if explanation._upper_band:  # Its network is shown the tracks as they are before any edit.
            explanation._unedited_masks = explanation._rendered_masks()
        return explanation

    def __repr__(self) -> str:
        speakers, templates, _ = self.activations.shape
        return f"<Explanation of {self.duration:.2f} s: {speakers} speakers, {templates} templates>"

    def copy(self) -> "Explanation":
        """One whose templates and activations can be changed without touching these."""
        other = copy.copy(self)
        other.templates, other.activations = self.templates.copy(), self.activations.copy()
        return other

    @property
    def people(self) -> list[str]:
        """A name for each row of H but a background's, also if rows were added or dropped."""
        count = len(self.activations)
        names = self.names if len(self.names) == count else [f"s{n + 1}" for n in range(count)]
        return [name for name in names if name != BACKGROUND]

    @property
    def rate(self) -> int:
        return self.survey.rate

    @property
    def duration(self) -> float:
        return self.survey.seconds

    @property
    def mixture(self) -> np.ndarray:
        """The mono recording, at its own rate."""
        return self._normalised * self.survey.unit + self.survey.offset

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
        return edited_tracks(tracks, self._spectrum, unedited, masks, self.survey, self.stft)

    def _rendered_masks(self) -> np.ndarray:
        spectrograms = self._spectrograms()
        masks = wiener_masks(spectrograms)
        # What epsilon kept from the original masks is shared out; what an edit mutes is not.
        is_muted = ~masks.any(1, keepdims=True) & (self._unclaimed < 1)
        masks += self._unclaimed * shared_out(masks) * ~is_muted
        return masks * self._dry_shares(spectrograms)

    def _tracks(self, masks: np.ndarray) -> np.ndarray:
        blocks = synthesise(
            [(self._spectrum, masks)],
            [self._normalised],
            self.survey,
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
