"""The first step: from a recording to the activations of its frames, chunk by chunk."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from xdc_tf.audio.blocks import two_copies
from xdc_tf.audio.recording import Part, Recording
from xdc_tf.audio.resampling import resample_stream
from xdc_tf.audio.sources import Source, open_part
from xdc_tf.people.assignment import Assignment
from xdc_tf.results.channel import Method
from xdc_tf.stages.chunks import ChunkMarks
from xdc_tf.stages.decoder import masked_parts
from xdc_tf.stages.frames import Frames, Masked
from xdc_tf.stages.models import Models
from xdc_tf.stages.options import Options
from xdc_tf.stages.survey import Survey
from xdc_tf.system.cores import Workers

_REMEMBERED_SECONDS = 180.0  # A shorter recording is analysed once, however many passes it needs.


def analyse(models: Models, source: Source, options: Options) -> list["Analysis"]:
    """One for the recording's mix or its chosen channel; with `each_channel`, one for each."""
    parts = [options.part]
    if options.each_channel:
        count = open_part(source, Part(sound_track=options.sound_track)).channels
        parts = [dataclasses.replace(options.part, channel=n) for n in range(1, count + 1)]
    is_beyond_outputs = models.outputs == 2 and options.wanted(2) not in (None, 1, 2)
    method = Method.VOICES if is_beyond_outputs else None
    return [Analysis(models, open_part(source, part), method) for part in parts]


class Analysis:
    """Gives the frames as often as it is asked, each time with the outputs in the same order.

    They are computed as they are read, so that memory does not grow with the recording.

    Args:
        method: By default the one that suits the model and the recording's length.
        marks: Those of an earlier analysis, whose order is to be kept.
    """

    def __init__(
        self,
        models: Models,
        recording: Recording,
        method: Method | None = None,
        marks: np.ndarray | None = None,
    ) -> None:
        self.models, self.recording, self.survey = models, recording, Survey.of(recording)
        self.network, self.workers = models.chunked(), Workers(models.threads)
        self.model, self.stft, self.marks = self.network.model, models.stft, ChunkMarks(marks)
        self._samples = self.survey.samples_at(self.stft.sample_rate)
        self.frame_count = self.stft.frames_in(self._samples)
        self.chunk_count = len(self.network.spans(self._samples))
        by_length = Method.TRACKING if self.chunk_count > 1 else Method.NONE
        self.method = method or (Method.VOICES if self.model.leaves_people_to_voices else by_length)
        self._is_short = self.survey.seconds <= _REMEMBERED_SECONDS
        self._remembered: list[Frames] | None = None

    def sound(self) -> Iterator[np.ndarray]:
        """The recording at its own rate, at the survey's scale."""
        return self.survey.normalised(self.recording)

    def frames(self) -> Iterator[Frames]:
        """With the codes of all of the model's outputs."""
        if not self._is_short:
            return self._analysed(self.sound())
        self._remembered = self._remembered or list(self._analysed(self.sound()))
        return iter(self._remembered)

    def frames_and_sound(self) -> tuple[Iterator[Frames], Iterator[np.ndarray]]:
        """`frames()` and `sound()`, from one reading of the recording."""
        if self._is_short:
            return self.frames(), self.sound()
        for_model, sound = two_copies(self.sound())
        return self._analysed(for_model), sound

    def masked(
        self, frames: Iterable[Frames], outputs: tuple[int, ...], assignment: Assignment
    ) -> Iterator[Masked]:
        """With the tracks' masks, if these outputs are the assignment's streams."""
        streams = (part.of_outputs(outputs) for part in frames)
        return masked_parts(streams, self.network.decoder, assignment, self.workers)

    def _analysed(self, blocks: Iterable[np.ndarray]) -> Iterator[Frames]:
        blocks = resample_stream(blocks, self.survey.rate, self.stft.sample_rate)
        if self.method is Method.TRACKING:
            return self.network.tracked(blocks, self._samples, self.marks)
        return self.network.side_by_side(blocks, self._samples, self.workers, self.marks)
