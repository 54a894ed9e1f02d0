"""A few steps of training, to be timed or profiled."""

import tempfile

import keras

from xdc_tf import data, training
from xdc_tf.cli import train as train_command
from xdc_tf.cli.flags import define_flags


def train_briefly(
    records: str, flagfile: str, steps: int, callback: keras.callbacks.Callback
) -> data.DataSettings:
    """Runs so many steps as `xdc train` would, and keeps nothing."""
    program = define_flags()
    program.parse([f"--flagfile={flagfile}", "--epochs=1", f"--steps_per_epoch={steps}"])
    settings = train_command.data_settings(program)
    assert isinstance(settings, data.DataSettings)
    with tempfile.TemporaryDirectory() as folder:
        make_model = train_command.model_maker(program, {})
        schedule = train_command.training_settings(program)
        training.train(make_model, records, folder, schedule, settings, callbacks=[callback])
    return settings
