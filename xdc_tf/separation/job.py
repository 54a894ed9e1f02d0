"""`Job`: the three steps for one recording, behind the attributes that programs know."""

import copy
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from xdc_tf.audio.recording import Recording
from xdc_tf.people.cast import Cast, SpeakerCount
from xdc_tf.people.lineup import Lineup
from xdc_tf.people.listening import Listener
from xdc_tf.people.naming import Voice
from xdc_tf.people.turns import Turn
from xdc_tf.results.result import Result, SeparatorMark
from xdc_tf.separation.analysis import Models
from xdc_tf.separation.chunks import ChunkedAnalysis
from xdc_tf.separation.edit_file import EditFile
from xdc_tf.separation.first_release import FirstIdentification
from xdc_tf.separation.frames import Frames, Masked
from xdc_tf.separation.options import Options
from xdc_tf.separation.pipeline import Separation, separation_of
from xdc_tf.separation.refinement import Refinement
from xdc_tf.separation.tracks import render_tracks, room_of, stream_routing, track_routing
from xdc_tf.speaker_models.bundled import BundledModel
from xdc_tf.system.cores import Workers


class Job:
    """A recording whose people have been decided. Get one from `Separator.start`.

    The tracks are computed only as `blocks()` is read.

    Attributes:
        rate, samples: Of the recording, and so of the tracks.
        routing: Which of the model's outputs goes to which track, moment by moment.
        names: Of the tracks: `s1`, `s2` and so on, or the name of a voice that was found. A
            background's is `background`, and comes last.
        unheard: The names of the voices that were not found.
        room: The fitted room, if one was asked for.
    """

    def __init__(
        self,
        analysis: ChunkedAnalysis,
        listener: Callable[[], Listener],
        workers: Workers,
        recording: Recording,
        adapt_room: bool = False,
        num_speakers: SpeakerCount = None,
        voices: Mapping[str, Voice] | None = None,
        progress: Callable[[float], None] = lambda share: None,
        background: bool = False,
        refinement: Refinement | None = None,
    ) -> None:
        mark = SeparatorMark("unknown", "", analysis.chunk_seconds, analysis.stft)

        def bundled() -> BundledModel:
            return BundledModel(listener().voice_model)

        refiner: Any = lambda: refinement  # noqa: E731  # It is called only if there is one.
        models = Models(analysis, workers, listener, refiner, lambda: mark, bundled, bundled)
        options = Options(
            num_speakers=num_speakers,
            voices=voices or {},
            background=background,
            adapt_room=adapt_room,
            refine=refinement is not None,
        )
        vars(self).update(
            vars(job_of(separation_of(models, recording, options, progress), options))
        )

    def _show(self, separation: Separation) -> "Job":
        self._separation, self._is_by_stream = separation, False
        self._analysis, self._layout = separation.analyses[0], separation.layouts[0]
        self.model, self.survey = self._analysis.model, self._analysis.survey
        self.rate, self.samples, self.names = separation.rate, separation.samples, separation.names
        self.has_background = self._layout.lineup.has_background
        self.routing = track_routing(self._layout, self.model.outputs)
        self.room = room_of(self._layout, self._analysis)
        self.unheard: list[str] = getattr(self, "unheard", [])
        return self

    @property
    def result(self) -> Result:
        """What was decided, as plain data that can be saved."""
        return self._separation.result

    @property
    def tracks(self) -> int:
        return self.routing.tracks

    @property
    def outputs(self) -> list[int]:
        """The model's outputs that become the tracks; if people were grouped, one number each."""
        return self.routing.outputs or list(range(self.tracks))

    @property
    def cast(self) -> Cast:
        """Who is heard, and in which track."""
        return self._separation.cast

    @property
    def turns(self) -> list[Turn]:
        """Who speaks when, in the order of their starts."""
        return self.result.channels[0].turns(self.model.stft)

    @property
    def lineup(self) -> Lineup:
        """Whose every cell is."""
        return dataclasses.replace(self._layout.lineup, cells=self._layout.lineup.cells.copy())

    @property
    def is_refined(self) -> bool:
        return self._separation.refinement is not None

    def mended(self, edits: EditFile) -> "Job":
        """A job with the same recording, whose tracks and turns follow the edits."""
        return copy.copy(self)._show(self._separation.before(edits).with_mends(edits))

    def by_stream(self) -> "Job":
        """A job whose tracks are the streams of `lineup`, before anyone is given them."""
        other = copy.copy(self)
        other.routing, other._is_by_stream = stream_routing(self._layout, self.model.outputs), True
        return other

    @property
    def speakers_heard(self) -> int:
        """How many people speak, which may be more than there are tracks.

        For a model that the voice model skips, it is the number of tracks that hold sound, once
        `blocks()` has been read.
        """
        return self._separation.speakers_heard

    def blocks(self, watch: Callable[[Masked], None] | None = None) -> Iterator[np.ndarray]:
        """The tracks, as float32 `[tracks, samples]`. `watch` is shown each part on its way."""
        if not self._is_by_stream:
            return self._separation.blocks(watch)
        refinement, upper_band = self._separation.refinement, self._separation.upper_band
        return render_tracks(
            self._analysis, self._layout, self.routing, refinement, watch, upper_band
        )

    def normalised(self) -> Iterator[np.ndarray]:
        return self._analysis.normalised()

    def frames(self) -> Iterator[Frames]:
        """The codes of all of the model's outputs."""
        return self._analysis.frames()


def job_of(separation: Separation, options: Options) -> Job:
    job = Job.__new__(Job)._show(separation)
    job.unheard = [name for name in options.voices if name not in job.names]
    return job


def job_before(job: Job, edits: EditFile) -> Job:
    """The job that an edit file speaks of. Raises unless the edits can be applied to it."""
    before = job._separation.before(edits)
    before.with_mends(edits)
    return copy.copy(job)._show(before)


def first_release_lineup(job: Job) -> Lineup | None:
    """Whom that release would have found. None if it found the same, or nothing was decided."""
    found, own = job._separation.identifications[:1], job.lineup
    if not found or job._separation.is_edited or job._is_by_stream:
        return None
    first = FirstIdentification(found[0]).lineup
    return None if first.names == own.names and np.array_equal(first.cells, own.cells) else first
