"""What was decided about a recording, as plain data: to save, load, edit and write out."""

from xdc_tf.results.result import Result
from xdc_tf.results.words import Segment, Word

__all__ = ["Result", "Segment", "Word"]
