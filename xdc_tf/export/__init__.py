"""A trained model for other programs: a SavedModel for TensorFlow, and graphs for LiteRT."""

from xdc_tf.system import runtime

runtime.import_tensorflow_quietly()

from xdc_tf.export.litert import convert, write_tflite
from xdc_tf.export.saved_model import export

__all__ = ["convert", "export", "write_tflite"]
