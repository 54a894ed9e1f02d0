"""What was decided about a recording, as plain data: to save, load, edit and write out."""

from xdc_tf.results.result import Result, Word

__all__ = ["Result", "Word"]
