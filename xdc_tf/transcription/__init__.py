"""Who said what: from a result and its tracks to words."""

from xdc_tf.transcription.settings import Transcription

__all__ = ["Transcription"]
