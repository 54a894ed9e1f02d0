"""Finds again the people of whom an edit file of version 1 speaks."""

from collections.abc import Mapping

from xdc_tf.people.cast import Cast
from xdc_tf.people.first_release import cast as first
from xdc_tf.people.hearing import Hearing
from xdc_tf.people.naming import is_numbered
from xdc_tf.results.channel import Method
from xdc_tf.separation.identification import Identification
from xdc_tf.separation.listening import hear
from xdc_tf.speaker_models.protocol import SpeakerModel
from xdc_tf.system.caching import cached_property


class FirstIdentification(Identification):
    """Decides what `today` would, but in the first release's way. It shares that one's analysis."""

    def __init__(self, today: Identification) -> None:
        self.analysis, self.is_one_chunk = today.analysis, today.is_one_chunk
        self._wanted, self._options, self._progress = today._wanted, today._options, today._progress
        if self._options.num_speakers is None and len(self._options.voices) <= 2:
            self._wanted = None  # That release knew no bounds.

    @cached_property
    def cast(self) -> Cast:
        if self.analysis.method is not Method.VOICES or self._keeps_order:
            return first.keep_outputs(self.hearing)
        return first.cast_people(self.hearing, self._wanted, self.is_one_chunk)

    @cached_property
    def _listened(self) -> tuple[Hearing, SpeakerModel]:
        hearing = hear(self.analysis, self.outputs, self._progress, finds_faint_voices=False)
        return hearing, self.analysis.models.bundled_speaker_model()

    @cached_property
    def _names(self) -> Mapping[int, tuple[str, float | None]]:
        names = first.name_tracks(self.cast, self._options.voices)
        return {track: (name, None) for track, name in enumerate(names) if not is_numbered(name)}
