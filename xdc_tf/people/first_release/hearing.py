"""What counted as speech: any voice within 32 dB of the recording's loud speech."""

import numpy as np

from xdc_tf.people.hearing import Hearing, near_sure_speech
from xdc_tf.people.speech import LIKELY_SPEECH, is_own, levels_of
from xdc_tf.system.caching import cached_property

_FAINTEST_DB = -32.0


class FirstHearing(Hearing):
    @classmethod
    def like(cls, hearing: Hearing) -> Hearing:
        speech, frame_rate = hearing.speech, hearing.frame_rate
        if hearing.is_beyond_doubt is not None:
            speech = near_sure_speech(speech, hearing.is_beyond_doubt, frame_rate)
        return cls(hearing.vectors, speech, hearing.energy, frame_rate, hearing.loud_before)

    @cached_property
    def talking(self) -> np.ndarray:
        levels = levels_of(self.energy, self.frame_rate)
        is_audible = levels > self.loud * 10 ** (_FAINTEST_DB / 10)
        return (self.speech > LIKELY_SPEECH) & is_own(levels) & is_audible
