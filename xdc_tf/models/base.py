"""What every model offers to training, separation and export."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, Self

import keras
import numpy as np
import tensorflow as tf

from xdc_tf.audio.settings import StftSettings
from xdc_tf.layers import NonNegConv1D, SqrtWienerNorm
from xdc_tf.ops.tensors import swap_bins_and_speakers
from xdc_tf.system.errors import InputError

MAX_SPEAKERS = 5  # Losses and trackers try every order of the speakers.


class StoredModel(keras.Model):
    """What a model folder can hold."""

    #: The constructor's arguments, which it keeps as attributes of the same names.
    config_names: tuple[str, ...] = ()

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(autocast=False, **kwargs)

    def get_config(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in self.config_names}
        return {**keras.layers.Layer.get_config(self), **own}

    @classmethod
    def from_config(cls, config: dict[str, Any], custom_objects: Any = None) -> Self:
        return cls(**config)

    def own_classes(self) -> dict[str, type]:
        """The `custom_objects` that another process needs for `from_config`."""
        return {}


class SeparationModel(StoredModel):
    """Maps a peak-scaled magnitude spectrogram `[batch, frames, bins]` to masks.

    It does so in two steps, `analyse` and `masks_from`, so that a long recording can be analysed in
    chunks and joined in between.
    """

    config_names: tuple[str, ...] = ("max_speakers",)

    def __init__(self, max_speakers: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if not 2 <= max_speakers <= MAX_SPEAKERS:
            raise InputError(
                f"max_speakers must be from 2 to {MAX_SPEAKERS}. Received: {max_speakers}."
            )
        self.max_speakers = max_speakers
        self.input_spec = keras.InputSpec(ndim=3)

    def build(self, input_shape: tuple[int | None, ...]) -> None:
        if len(input_shape) != 3 or input_shape[-1] is None:
            raise InputError(
                f"The input must be [batch, frames, known bins]. Received: {input_shape}."
            )
        self.bins = input_shape[-1]
        self.input_spec = keras.InputSpec(ndim=3, axes={-1: self.bins})
        self.build_layers(self.bins)

    def build_layers(self, bins: int) -> None:
        raise NotImplementedError

    def analyse(self, magnitude: tf.Tensor) -> tf.Tensor:
        """Non-negative codes for each speaker, float32 `[batch, frames, speakers, size]`."""
        raise NotImplementedError

    def analyse_recording(self, magnitude: tf.Tensor) -> tf.Tensor:
        """`analyse`, as separating and the exports run it."""
        return self.analyse(magnitude)

    def masks_from(self, codes: tf.Tensor) -> tf.Tensor:
        """Masks `[batch, frames, speakers, bins]`, which add up to at most one."""
        return codes

    def masks(self, magnitude: tf.Tensor) -> tf.Tensor:
        """What to multiply the mixture's STFT by, `[batch, frames, bins, speakers]`."""
        return swap_bins_and_speakers(self.masks_from(self.analyse(magnitude)))

    def loss_terms(self, example: Mapping[str, tf.Tensor], training: bool) -> dict[str, tf.Tensor]:
        """Named, weighted terms `[batch]` whose sum is the training loss."""
        raise NotImplementedError

    def check_data(self, stft: StftSettings, voices: int, known_speakers: int) -> None:
        """Raises `InputError` if training records with these properties do not fit the model."""
        if voices > self.max_speakers:
            raise InputError(
                f"The mixtures have up to {voices} voices, and the model separates "
                f"{self.max_speakers}. Raise --max_speakers or lower --voices."
            )

    def use_portable_ops(self) -> None:
        """Keeps ops that only a GPU has out of graphs traced from now on."""


class TemplateModel(SeparationModel):
    """A model whose codes are the activations H of non-negative templates W."""

    config_names = (*SeparationModel.config_names, "template_frames")
    template_layer: NonNegConv1D
    #: Whether it has an output for noise and music.
    background = False

    def __init__(self, template_frames: int, max_speakers: int, **kwargs: Any) -> None:
        super().__init__(max_speakers, **kwargs)
        self.template_frames = template_frames
        self.wiener_norm = SqrtWienerNorm(axis=2, dtype="float32")

    @property
    def templates(self) -> np.ndarray:
        """W, `[templates, bins, template_frames]`."""
        return self.template_layer.templates

    @property
    def template_pitches(self) -> np.ndarray | None:
        """Hertz for each template (NaN if it has none), if the model was made with them."""
        return None

    @property
    def background_templates(self) -> np.ndarray | None:
        """Those of the background, laid out as `templates`, if the model has such an output."""
        return None

    def analyse_with_background(self, magnitude: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """`analyse`, and the background's activations `[batch, frames, templates]`."""
        raise InputError(f"This {type(self).__name__} has no background output.")

    def synthesise(self, activations: tf.Tensor) -> tf.Tensor:
        """H `[batch, frames, speakers, templates]` to H~ `[batch, frames, speakers, bins]`."""
        batch, frames, speakers, _ = keras.ops.shape(activations)
        # The speakers share the templates, so they pass through the layer as one larger batch.
        folded = tf.reshape(
            tf.transpose(activations, [0, 2, 1, 3]),
            (batch * speakers, frames, self.template_layer.kernel.shape[1]),
        )
        unfolded = tf.reshape(self.template_layer(folded), (batch, speakers, frames, self.bins))
        return tf.cast(tf.transpose(unfolded, [0, 2, 1, 3]), tf.float32)

    def masks_from(self, codes: tf.Tensor) -> tf.Tensor:
        return tf.square(self.wiener_norm(self.synthesise(codes)))

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return (*input_shape, self.max_speakers)


@contextlib.contextmanager
def dtype_policy(name: str | keras.DTypePolicy) -> Iterator[None]:
    """Layers made inside compute in this Keras policy."""
    previous = keras.config.dtype_policy()
    keras.config.set_dtype_policy(name)
    try:
        yield
    finally:
        keras.config.set_dtype_policy(previous)
