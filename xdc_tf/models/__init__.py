"""X-DC, the baselines that the paper compares it with, and the folder that holds any of them."""

from xdc_tf.system import runtime

runtime.import_tensorflow_quietly()

from xdc_tf.models.base import SeparationModel, TemplateModel
from xdc_tf.models.blstm_dc import BLSTMDC
from xdc_tf.models.conv_encoder import ConvEncoder
from xdc_tf.models.danet import DANet
from xdc_tf.models.folder import load_model, save_model
from xdc_tf.models.gated_conv_dc import GatedConvDC
from xdc_tf.models.harmonic.model import HarmonicXDC
from xdc_tf.models.nmfd import NMFD
from xdc_tf.models.refiner import Refiner
from xdc_tf.models.upper_band import UpperBandSharer
from xdc_tf.models.voice.encoder import VoiceEncoder
from xdc_tf.models.wrapped import WrappedModel
from xdc_tf.models.xdc import XDC

__all__ = [
    "BLSTMDC",
    "NMFD",
    "XDC",
    "ConvEncoder",
    "DANet",
    "GatedConvDC",
    "HarmonicXDC",
    "Refiner",
    "SeparationModel",
    "TemplateModel",
    "UpperBandSharer",
    "VoiceEncoder",
    "WrappedModel",
    "load_model",
    "save_model",
]
