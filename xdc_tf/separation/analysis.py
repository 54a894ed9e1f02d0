"""The first step: from a recording to the activations of its frames, chunk by chunk."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from xdc_tf.audio.recording import Recording
from xdc_tf.audio.resampling import resample_stream
from xdc_tf.people.listening import Listener
from xdc_tf.people.routing import Routing
from xdc_tf.results.channel import Method
from xdc_tf.results.result import SeparatorMark
from xdc_tf.separation.chunks import ChunkedAnalysis, ChunkMarks
from xdc_tf.separation.decoder import masked_parts
from xdc_tf.separation.frames import Frames, Masked
from xdc_tf.separation.refinement import Refinement
from xdc_tf.separation.streams import two_copies
from xdc_tf.separation.survey import Survey
from xdc_tf.separation.upper_band import UpperBandChoice
from xdc_tf.speaker_models.protocol import SpeakerModel
from xdc_tf.system.cores import Workers

_REMEMBERED_SECONDS = 180.0  # A shorter recording is analysed once, however many passes it needs.


@dataclasses.dataclass(frozen=True)
class Models:
    """What a recording is worked on with. The functions load a model only when it is needed."""

    chunked: ChunkedAnalysis
    workers: Workers
    listener: Callable[[], Listener]
    refinement: Callable[[], Refinement]
    mark: Callable[[], SeparatorMark]
    bundled_speaker_model: Callable[[], SpeakerModel]
    speaker_model: Callable[[], SpeakerModel]
    upper_band: UpperBandChoice = dataclasses.field(default_factory=UpperBandChoice)

    def chunks_in(self, survey: Survey) -> int:
        return len(self.chunked.spans(survey.samples_at(self.chunked.stft.sample_rate)))


class Analysis:
    """Gives the frames as often as it is asked, each time with the outputs in the same order.

    Args:
        marks: Those of an earlier analysis, whose order is to be kept.
    """

    def __init__(
        self,
        models: Models,
        recording: Recording,
        survey: Survey,
        method: Method,
        marks: np.ndarray | None = None,
    ) -> None:
        self.models, self.recording, self.survey, self.method = models, recording, survey, method
        self.model, self.stft = models.chunked.model, models.chunked.stft
        self.marks = ChunkMarks(marks)
        self._samples = survey.samples_at(self.stft.sample_rate)
        self.frame_count = self.stft.frames_in(self._samples)
        self._is_short = survey.samples <= _REMEMBERED_SECONDS * survey.rate
        self._remembered: list[Frames] | None = None

    def normalised(self) -> Iterator[np.ndarray]:
        return self.survey.normalised(self.recording)

    def frames(self) -> Iterator[Frames]:
        """The codes of all of the model's outputs."""
        if not self._is_short:
            return self._analysed(self.normalised())
        self._remembered = self._remembered or list(self._analysed(self.normalised()))
        return iter(self._remembered)

    def frames_and_sound(self) -> tuple[Iterator[Frames], Iterator[np.ndarray]]:
        """`frames()` and `normalised()`, from one reading of the recording."""
        if self._is_short:
            return self.frames(), self.normalised()
        for_model, sound = two_copies(self.normalised())
        return self._analysed(for_model), sound

    def masked(
        self, frames: Iterable[Frames], routing: Routing | None, background: bool = False
    ) -> Iterator[Masked]:
        decoder, workers = self.models.chunked.decoder, self.models.workers
        return masked_parts(frames, decoder, routing, workers, background)

    def _analysed(self, blocks: Iterable[np.ndarray]) -> Iterator[Frames]:
        chunked = self.models.chunked
        blocks = resample_stream(blocks, self.survey.rate, self.stft.sample_rate)
        if self.method is Method.TRACKING:
            return chunked.tracked(blocks, self._samples, self.marks)
        return chunked.side_by_side(blocks, self._samples, self.models.workers, self.marks)
