"""The first step: from a recording to the activations of its frames, chunk by chunk."""

import dataclasses
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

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
from xdc_tf.stages.survey import read_once
from xdc_tf.system.cores import Workers
from xdc_tf.system.spool import Spool, has_room_for, too_little_room

# The activations are larger than all else that is kept, and tracks do not need them.
_LONGEST_WITH_CODES_SECONDS = 180.0


def analyse(models: Models, source: Source, options: Options) -> list["Analysis"]:
    """One for the recording's mix or its chosen channel; with `each_channel`, one for each."""
    parts = [options.part]
    if options.each_channel:
        count = open_part(source, Part(sound_track=options.sound_track)).channels
        parts = [dataclasses.replace(options.part, channel=n) for n in range(1, count + 1)]
    is_beyond_outputs = models.outputs == 2 and options.wanted(2) not in (None, 1, 2)
    method = Method.VOICES if is_beyond_outputs else None
    return [Analysis(models, open_part(source, part), method, options=options) for part in parts]


class Analysis:
    """Gives the frames as often as it is asked, each time with the outputs in the same order.

    They are computed as they are first read, and wait in a temporary file for any later pass. So
    memory does not grow with the recording.

    Args:
        method: By default the one that suits the model and the recording's length.
        marks: Those of an earlier analysis, whose order is to be kept.
        options: Say which passes will follow.
    """

    def __init__(
        self,
        models: Models,
        recording: Recording,
        method: Method | None = None,
        marks: np.ndarray | None = None,
        options: Options | None = None,
    ) -> None:
        self.models, self.recording, options = models, recording, options or Options()
        self.workers = Workers(models.threads)
        self.survey, self._sound = read_once(recording, lambda: self._load_ahead(options))
        self.network = models.chunked()
        self.model, self.stft, self.marks = self.network.model, models.stft, ChunkMarks(marks)
        self._samples = self.survey.samples_at(self.stft.sample_rate)
        self.frame_count = self.stft.frames_in(self._samples)
        self.chunk_count = len(self.network.spans(self._samples))
        by_length = Method.TRACKING if self.chunk_count > 1 else Method.NONE
        self.method = method or (Method.VOICES if self.model.leaves_people_to_voices else by_length)
        is_short = self.survey.seconds <= _LONGEST_WITH_CODES_SECONDS
        self._keeps_codes = is_short or options.report or options.figures
        self._is_to_keep = (is_short or options.passes > 1) and self._has_room()
        self._kept: Spool[Frames] | None = None

    def sound(self) -> Iterator[np.ndarray]:
        """The recording at its own rate, at the survey's scale."""
        return map(self.survey.normalised, self._sound)

    def frames(self, needs_codes: bool = False) -> Iterator[Frames]:
        """Of all of the model's outputs. Unless they are needed, the codes may be left out."""
        if self._kept and (self._keeps_codes or not needs_codes):
            return iter(self._kept)
        parts = self._analysed(self.sound())
        return self._keeping(parts) if self._is_to_keep and not needs_codes else parts

    def masked(
        self, frames: Iterable[Frames], outputs: tuple[int, ...], assignment: Assignment
    ) -> Iterator[Masked]:
        """With the tracks' masks, if these outputs are the assignment's streams."""
        streams = (part.of_outputs(outputs) for part in frames)
        return masked_parts(streams, self.network.decoder, assignment, self.workers)

    def _load_ahead(self, options: Options) -> None:
        """Decoding takes one core. Another loads the models that will listen, if they are here."""
        if not options.result:
            for choice in (self.models.detector_choice, self.models.speaker_choice):
                self.workers.start(choice.load_if_at_hand)

    def _keeping(self, parts: Iterator[Frames]) -> Iterator[Frames]:
        spool = Spool[Frames]()
        yield from spool.keeping(parts if self._keeps_codes else map(Frames.without_codes, parts))
        self._kept = spool

    def _has_room(self) -> bool:
        templates, outputs = self.model.templates, self.model.outputs + 1
        codes = outputs * len(templates) if templates is not None and self._keeps_codes else 0
        size = 4 * self.frame_count * ((3 + outputs) * self.stft.bins + codes)
        if not (has_room := has_room_for(size)):
            what = f"{size / 1e6:.0f} MB, so {self.recording.name} is separated twice, and slower"
            warnings.warn(too_little_room(what), stacklevel=1)
        return has_room

    def _analysed(self, blocks: Iterable[np.ndarray]) -> Iterator[Frames]:
        blocks = resample_stream(blocks, self.survey.rate, self.stft.sample_rate)
        if self.method is Method.TRACKING:
            return self.network.tracked(blocks, self._samples, self.marks)
        return self.network.side_by_side(blocks, self._samples, self.workers, self.marks)
