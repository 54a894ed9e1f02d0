"""TensorFlow arithmetic that the models, the training data and the SavedModel share."""
