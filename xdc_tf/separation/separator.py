"""The separator: a model, its STFT, and all that a real recording needs around them."""

import numpy as np

from xdc_tf.audio.recording import ArrayRecording, Recording
from xdc_tf.audio.settings import StftSettings
from xdc_tf.errors import InputError, require_positive
from xdc_tf.local_files import PathLike
from xdc_tf.models import SeparationModel, TemplateModel, folder
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.explanation import Explanation
from xdc_tf.separation.job import Job

CHUNK_SECONDS = 16.0


class Separator:
    """Separates recordings of any rate, length and level. Get one from `xdc_tf.load`.

    Args:
        model: Any trained model of `xdc_tf.models`.
        stft: The one it was trained with; by default the paper's.
        chunk_seconds: The most that the model is given at once.

    Example:
        first, second = xdc_tf.load().separate(waveform, rate)
    """

    def __init__(
        self,
        model: SeparationModel,
        stft: StftSettings | None = None,
        chunk_seconds: float = CHUNK_SECONDS,
    ) -> None:
        require_positive(chunk_seconds=chunk_seconds)
        self.model, self.stft = model, stft or StftSettings()
        folder.fit_to_stft(model, self.stft)
        self._analysis = ChunkedAnalysis(model, self.stft, min(chunk_seconds, 1e6))

    @classmethod
    def load(
        cls, model_dir: PathLike | None = None, chunk_seconds: float = CHUNK_SECONDS
    ) -> "Separator":
        loaded = folder.load_model(model_dir)
        return cls(loaded.model, loaded.stft, chunk_seconds)

    def save(self, model_dir: PathLike) -> None:
        folder.save_model(self.model, model_dir, self.stft)

    @property
    def sample_rate(self) -> int:
        return self.stft.sample_rate

    @property
    def max_speakers(self) -> int:
        return self.model.max_speakers

    def separate(
        self,
        waveform: np.ndarray,
        rate: int,
        adapt_room: bool = False,
        num_speakers: int | None = None,
        channel: int | None = None,
    ) -> np.ndarray:
        """float32 `[speakers, samples]` at the input's rate and level, adding up to its mono mix.

        Args:
            waveform: `[samples]`, or two axes of which the shorter is the channels. Integers are
                read as PCM, so that full scale becomes one.
            adapt_room: Fit the room's decay and leave it out; the tracks then add up to less.
            num_speakers: Keep so many outputs, those of greatest norm. By default a model with two
                outputs gives both, and one with more gives those that are active.
            channel: Take this channel, counted from 1, instead of the mean of all.
        """
        job = self.start(ArrayRecording(waveform, rate, channel), adapt_room, num_speakers)
        return np.concatenate(list(job.blocks()), axis=1)

    def explain(
        self,
        waveform: np.ndarray,
        rate: int,
        adapt_room: bool = False,
        num_speakers: int | None = None,
        channel: int | None = None,
    ) -> Explanation:
        """The templates and activations behind `separate`, which takes the same arguments."""
        if not isinstance(self.model, TemplateModel):
            raise InputError(
                f"A {type(self.model).__name__} has no templates to explain with. Use an X-DC."
            )
        job = self.start(ArrayRecording(waveform, rate, channel), adapt_room, num_speakers)
        return Explanation.of(job, self.model, self.stft)

    def start(
        self, recording: Recording, adapt_room: bool = False, num_speakers: int | None = None
    ) -> Job:
        """As `separate`, but block by block, in memory that does not grow with the recording."""
        return Job(self._analysis, recording, adapt_room, num_speakers)
