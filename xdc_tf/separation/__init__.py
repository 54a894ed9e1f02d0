"""Waveform in, waveforms out: chunks, speaker tracking and room adaptation."""

from xdc_tf.separation.explanation import Explanation
from xdc_tf.separation.separator import Separator

__all__ = ["Explanation", "Separator"]
