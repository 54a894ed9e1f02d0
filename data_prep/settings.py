"""What to prepare. Needs no TensorFlow."""

import dataclasses

from xdc_tf.audio.settings import StftSettings
from xdc_tf.system.errors import InputError

__all__ = ["PrepSettings"]


@dataclasses.dataclass(frozen=True)
class PrepSettings:
    """The defaults are the paper's. `python -m data_prep.main --help` describes each field."""

    stft: StftSettings = dataclasses.field(default_factory=StftSettings)
    frames: int = 100
    kinds: tuple[str, ...] = ("utterances", "mixtures")
    voices: tuple[int, ...] = (2,)
    speakers: tuple[str, ...] = ()
    valid_speakers: tuple[str, ...] = ()
    test_speakers: tuple[str, ...] = ()
    held_out_utterances: int = 66
    train_mixtures: int | None = None
    valid_mixtures: int = 66
    test_mixtures: int = 66
    random_test_weights: bool = False
    trim_silence: bool = False
    seed: int = 0
    simulated_rooms: int = 0

    def __post_init__(self) -> None:
        if not self.kinds or set(self.kinds) - {"utterances", "mixtures"}:
            raise InputError(f"--kinds takes utterances, mixtures or both. Received: {self.kinds}.")
        if not self.voices or min(self.voices) < 1 or not 2 <= max(self.voices) <= 5:
            raise InputError(
                f"--voices takes numbers from 1 to 5, one at least 2. Received: {self.voices}."
            )
        least = {
            "frames": 8,
            "held_out_utterances": 1,
            "train_mixtures": 1,
            "valid_mixtures": 1,
            "test_mixtures": 0,
            "seed": 0,
            "simulated_rooms": 0,
        }
        for name, minimum in least.items():
            value = getattr(self, name)
            if value is not None and value < minimum:
                raise InputError(f"--{name} must be at least {minimum}. Received: {value}.")
