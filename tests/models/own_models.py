"""As a researcher would write it: nothing registered, and no **kwargs."""

import keras

from xdc_tf.layers import SqrtWienerNorm


class Recurrent(keras.Model):
    def __init__(self, units=8):
        super().__init__()
        self.memory = keras.layers.GRU(units, return_sequences=True)
        self.levels = keras.layers.Dense(2 * 128, "softplus", kernel_regularizer="l2")
        self.by_speaker = keras.layers.Reshape((-1, 128, 2))
        self.norm = SqrtWienerNorm()

    def call(self, magnitude):
        return self.norm(self.by_speaker(self.levels(self.memory(magnitude))))
