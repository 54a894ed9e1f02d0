"""The one door to the networks: arrays in, arrays out, by LiteRT or by Keras.

Nothing here imports TensorFlow until a Keras model is needed.
"""
