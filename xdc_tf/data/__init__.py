"""Records, and the tf.data pipeline that mixes and augments them."""

from xdc_tf.system import runtime

runtime.import_tensorflow_quietly()

from xdc_tf.data.augmentation import Augmentation
from xdc_tf.data.pipeline import DataSettings, inputs_and_labels, stored_mixtures, training_batches
from xdc_tf.data.records import Records

__all__ = [
    "Augmentation",
    "DataSettings",
    "Records",
    "inputs_and_labels",
    "stored_mixtures",
    "training_batches",
]
