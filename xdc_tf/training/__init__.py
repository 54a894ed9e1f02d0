"""Training around `model.fit`: devices, schedule, checkpoints and summaries."""

from xdc_tf.system import runtime

runtime.import_tensorflow_quietly()

from xdc_tf.data.upper_band import UpperBandDataSettings
from xdc_tf.training.callbacks import TrainingInterrupted
from xdc_tf.training.growth import Growth
from xdc_tf.training.refining import RefinerDataSettings
from xdc_tf.training.run import train
from xdc_tf.training.settings import TrainingSettings
from xdc_tf.training.strategy import make_strategy
from xdc_tf.training.trainer import Trainer

__all__ = [
    "Growth",
    "RefinerDataSettings",
    "Trainer",
    "TrainingInterrupted",
    "TrainingSettings",
    "UpperBandDataSettings",
    "make_strategy",
    "train",
]
