"""The two layers that make a network an X-DC."""

from xdc_tf.system import runtime

runtime.import_tensorflow_quietly()

from xdc_tf.layers.non_neg_conv import NonNegConv1D, UnitTemplates
from xdc_tf.layers.sqrt_wiener_norm import SqrtWienerNorm

__all__ = ["NonNegConv1D", "SqrtWienerNorm", "UnitTemplates"]
