"""The networks that a recording is worked on with. Each is loaded when it is first needed."""

import dataclasses

from xdc_tf.audio.settings import StftSettings
from xdc_tf.networks.model_files import BUNDLED_VOICE
from xdc_tf.networks.sources import ModelSource, open_folder
from xdc_tf.people.detection import BundledDetector, PretrainedDetector, SpeechDetector
from xdc_tf.people.listening import Listener
from xdc_tf.results.result import SeparatorMark
from xdc_tf.speaker_models import names
from xdc_tf.speaker_models.bundled import BundledModel
from xdc_tf.speaker_models.choice import DetectorChoice, SpeakerModel, SpeakerModelChoice
from xdc_tf.stages.chunks import ChunkedNetwork
from xdc_tf.stages.refinement import Refinement
from xdc_tf.stages.upper_band import UpperBandChoice
from xdc_tf.system.cores import usable_cores

_MOST_THREADS = 8  # By default. Each holds a copy of the network, and reading and writing use one.


@dataclasses.dataclass(frozen=True)
class Models:
    """Can be pickled, and used from several threads. `stft` and `outputs` are the separator's."""

    separator: ModelSource
    stft: StftSettings
    outputs: int
    voice_model: ModelSource
    refiner: ModelSource
    speaker_choice: SpeakerModelChoice
    detector_choice: DetectorChoice
    upper_band: UpperBandChoice
    chunk_seconds: float
    given_threads: int | None

    @property
    def threads(self) -> int:
        return self.given_threads or min(usable_cores(), _MOST_THREADS)

    def chunked(self) -> ChunkedNetwork:
        return ChunkedNetwork(self.separator.runnable(), self.chunk_seconds)

    def mark(self) -> SeparatorMark:
        separator = self.separator
        return SeparatorMark(separator.name, separator.digest(), self.chunk_seconds, self.stft)

    def listener(self) -> Listener:
        return Listener(self.voice_model.runnable(), self.stft)

    def refinement(self) -> Refinement:
        return Refinement(self.refiner.runnable(), self.separator.runnable(), self.refiner.digest())

    def detector(self) -> SpeechDetector:
        """The chosen one, which may need a download."""
        pretrained = self.detector_choice.pretrained()
        return PretrainedDetector(pretrained) if pretrained else BundledDetector()

    def speaker_model(self) -> SpeakerModel:
        """The chosen one, which may need a download."""
        if pretrained := self.speaker_choice.pretrained():
            return dataclasses.replace(pretrained, name=self._named(pretrained.name))
        return self.bundled_speaker_model()

    def bundled_speaker_model(self) -> SpeakerModel:
        return BundledModel(self._named(names.BUNDLED))

    def _named(self, speaker_model: str) -> str:
        digest = self.voice_model.digest()
        is_bundled = digest == open_folder(BUNDLED_VOICE).digest()
        return names.with_voice_model(speaker_model, "" if is_bundled else digest[:12])
