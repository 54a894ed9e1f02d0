"""Waveform in, waveforms out: the stages from a recording to its tracks, all in NumPy."""

from xdc_tf.separation import files
from xdc_tf.separation.edit_file import EditFile, read_edit_file
from xdc_tf.separation.explanation import Explanation
from xdc_tf.separation.job import Job
from xdc_tf.separation.options import Options
from xdc_tf.separation.separator import Separator
from xdc_tf.separation.stream import Stream
from xdc_tf.separation.turn_stream import TurnStream

__all__ = [
    "EditFile",
    "Explanation",
    "Job",
    "Options",
    "Separator",
    "Stream",
    "TurnStream",
    "files",
    "read_edit_file",
]
