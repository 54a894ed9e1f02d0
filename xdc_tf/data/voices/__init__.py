"""Examples for the voice model: stretches of one voice, as a separator leaves them."""

from xdc_tf.data.voices.batches import VoiceExamples
from xdc_tf.data.voices.settings import VoiceAugmentation, VoiceDataSettings

__all__ = ["VoiceAugmentation", "VoiceDataSettings", "VoiceExamples"]
