"""Examples for the upper band's network: separated mixtures of wideband speech."""

from xdc_tf.data.upper_band.examples import UpperBandDataSettings, UpperBandExamples

__all__ = ["UpperBandDataSettings", "UpperBandExamples"]
