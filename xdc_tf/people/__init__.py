"""Who is who: from what the voice model hears in a separator's outputs to people and turns."""

from xdc_tf.people.rttm import format_rttm, read_rttm
from xdc_tf.people.turns import Turn
from xdc_tf.people.voices import Voice

__all__ = ["Turn", "Voice", "format_rttm", "read_rttm"]
