"""The sample rate and STFT that records and models carry. Needs no TensorFlow."""

import dataclasses
from typing import Any

from xdc_tf.system.errors import InputError

__all__ = ["StftSettings"]


@dataclasses.dataclass(frozen=True)
class StftSettings:
    """A Hann-window STFT, by default the paper's. `window` and `hop` are in samples."""

    sample_rate: int = 8000
    window: int = 254
    hop: int = 127

    def __post_init__(self) -> None:
        if self.sample_rate < 1 or self.window % 2 or not 0 < self.hop <= self.window // 2:
            raise InputError(
                "The STFT needs a positive sample_rate, an even window and a hop of at most half "
                f"the window. Received: {self}."
            )

    @property
    def bins(self) -> int:
        return self.window // 2 + 1

    @property
    def lead(self) -> int:
        """Zeros put before the signal, so that its first sample lies under a full set of frames."""
        return self.window - self.hop

    @property
    def context_frames(self) -> int:
        """How many earlier frames share samples with a frame."""
        return -(-self.lead // self.hop)

    @property
    def frame_rate(self) -> float:
        return self.sample_rate / self.hop

    def frames_in(self, samples: int) -> int:
        return -(-(samples + self.lead) // self.hop)

    def samples_in(self, frames: int) -> int:
        """The longest signal whose STFT has `frames` frames."""
        return frames * self.hop - self.lead

    def seconds_at(self, frame: Any) -> Any:
        """The time of a frame's centre."""
        return (frame * self.hop - self.lead + self.window / 2) / self.sample_rate
