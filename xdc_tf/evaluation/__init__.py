"""Scores a separator on a list of mixtures. Start at `xdc_tf.evaluation.evaluate.evaluate`."""
