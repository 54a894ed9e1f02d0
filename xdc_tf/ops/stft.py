"""The STFT and its exact inverse, in TensorFlow: for records, training and the SavedModel."""

import tensorflow as tf

from xdc_tf.audio.settings import StftSettings


def stft(waveform: tf.Tensor, settings: StftSettings) -> tf.Tensor:
    """`[..., samples]` to complex `[..., frames, bins]`, padded so that no sample is lost."""
    waveform = tf.convert_to_tensor(waveform, tf.float32)
    length = waveform.shape[-1] if waveform.shape[-1] is not None else tf.shape(waveform)[-1]
    tail = settings.lead + -(length + settings.lead) % settings.hop
    padded = tf.pad(waveform, [[0, 0]] * (waveform.shape.rank - 1) + [[settings.lead, tail]])
    return tf.signal.stft(padded, settings.window, settings.hop, fft_length=settings.window)


def inverse_stft(spectrum: tf.Tensor, length: int | tf.Tensor, settings: StftSettings) -> tf.Tensor:
    """Complex `[..., frames, bins]` back to `[..., length]`."""
    padded = tf.signal.inverse_stft(
        spectrum,
        settings.window,
        settings.hop,
        fft_length=settings.window,
        window_fn=tf.signal.inverse_stft_window_fn(settings.hop),
    )
    return padded[..., settings.lead : settings.lead + length]


def power(spectrum: tf.Tensor) -> tf.Tensor:
    """The squared magnitude; several times as fast as `tf.abs`, which guards against overflow."""
    return tf.square(tf.math.real(spectrum)) + tf.square(tf.math.imag(spectrum))


def scale_spectrum(spectrum: tf.Tensor, gains: tf.Tensor) -> tf.Tensor:
    """A complex spectrum times real gains, such as masks."""
    return spectrum * tf.cast(gains, tf.complex64)
