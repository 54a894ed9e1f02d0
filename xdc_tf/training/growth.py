"""Adds parts to a trained model. Each starts without effect, so that no training is lost."""

import dataclasses

import keras

from xdc_tf.audio.settings import StftSettings
from xdc_tf.models import HarmonicXDC, VoiceEncoder, folder
from xdc_tf.models.weights import stable_weights
from xdc_tf.networks.model_files import BUNDLED_VOICE
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

_PARTS = ("background", "voice", "templates")


@dataclasses.dataclass(frozen=True)
class Growth:
    """
    Attributes:
        parts: "background", an output for noise and music; "voice", a frozen voice model that the
            tracker consults; "templates", which then learn.
        voice_model: The folder of that voice model; by default the bundled one.
    """

    parts: tuple[str, ...]
    voice_model: PathLike | None = None

    def __post_init__(self) -> None:
        if unknown := [part for part in self.parts if part not in _PARTS]:
            raise InputError(f"A model can grow {', '.join(_PARTS)}. Received: {unknown[0]!r}.")


def grow(model: keras.Model, growth: Growth, stft: StftSettings) -> HarmonicXDC:
    """A copy of a built `HarmonicXDC` that has all the parts of `growth`."""
    if not isinstance(model, HarmonicXDC):
        raise InputError(f"Only a HarmonicXDC can grow. Received: a {type(model).__name__}.")
    config, voice = model.get_config(), None
    config["background"] = model.background or "background" in growth.parts
    config["learn_templates"] = model.learn_templates or "templates" in growth.parts
    if "voice" in growth.parts and not model.voice:
        voice = _voice_model(growth.voice_model or BUNDLED_VOICE, stft)
        config["voice"] = folder.describe_model(voice)["config"]
        del config["voice"]["trainable"]
    grown = HarmonicXDC.from_config(config)
    folder.fitted_to_stft(grown, stft)
    assert isinstance(grown, HarmonicXDC)
    _copy_weights(model, grown)
    if voice:
        _copy_weights(voice, grown.encoder.tracker.voice_cues.voice)
    return grown


def _voice_model(path: PathLike, stft: StftSettings) -> VoiceEncoder:
    found = folder.load_model(path)
    if not isinstance(found.model, VoiceEncoder):
        raise InputError(f"{path}: holds a {type(found.model).__name__}, not a voice model.")
    if found.stft != stft:
        raise InputError(f"{path}: this voice model is for {found.stft}, not for {stft}.")
    return found.model


def _copy_weights(source: keras.Model, target: keras.Model) -> None:
    targets = stable_weights(target)
    for name, weight in stable_weights(source).items():
        targets[name].assign(weight.numpy())
