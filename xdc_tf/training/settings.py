"""How to train, and how far a run has come."""

import dataclasses
import math

from xdc_tf.system.errors import InputError, require_positive


@dataclasses.dataclass
class Progress:
    """Summed over every start of a run.

    `best_score` is on the validation records: a separator's SNR improvement in dB, or the
    percentage of trials in which a voice model recognised a voice.
    """

    step: int = 0
    seconds: float = 0.0
    best_score: float | None = None


@dataclasses.dataclass(frozen=True)
class TrainingSettings:
    """
    Attributes:
        optimizer: "adam", or "muon" (which leaves all but matrices to Adam).
        epochs, max_minutes: The run ends with whichever comes first.
        steps_per_epoch: Between validations. By default as in the paper: the stored training
            mixtures, or else half the utterances, over the batch size.
        decay_share: The last part of the run, over which the rate falls linearly to zero.
        clip_norm: Of the gradient summed over all devices; None for no clipping.
        average_steps: Validate and keep a moving average of the weights over about so many steps.
        steps_per_execution: Run at most so many steps between returns to Python.
        precision: A Keras dtype policy, or "auto": bfloat16 where the hardware is made for it.
    """

    learning_rate: float = 1e-2
    optimizer: str = "adam"
    weight_decay: float = 0.0
    epochs: int = 700
    steps_per_epoch: int | None = None
    max_minutes: float | None = None
    warmup_steps: int = 0
    decay_share: float = 0.5
    clip_norm: float | None = None
    average_steps: int = 0
    precision: str = "float32"
    jit_compile: bool = False
    steps_per_execution: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        optional = ("steps_per_epoch", "max_minutes", "clip_norm", "steps_per_execution")
        given = {name: getattr(self, name) for name in optional if getattr(self, name) is not None}
        require_positive(learning_rate=self.learning_rate, epochs=self.epochs, **given)
        for name in ("weight_decay", "warmup_steps", "average_steps", "seed"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"{name} must be zero or more. Received: {getattr(self, name)}.")
        if not 0 <= self.decay_share <= 1:
            raise InputError(f"decay_share must be from 0 to 1. Received: {self.decay_share}.")
        if self.optimizer not in ("adam", "muon"):
            raise InputError(f"optimizer must be adam or muon. Received: {self.optimizer}.")

    def share_done(self, progress: Progress) -> float:
        by_steps = progress.step / (self.epochs * (self.steps_per_epoch or 1))
        return max(by_steps, progress.seconds / (60 * (self.max_minutes or math.inf)))

    def rate_at(self, progress: Progress, steps_with_optimizer: int) -> float:
        """The warm-up counts the optimizer's own steps, so it recurs if that state was lost."""
        warmth = min(1.0, (steps_with_optimizer + 1) / (self.warmup_steps + 1))
        left = max(0.0, 1 - self.share_done(progress))
        return self.learning_rate * warmth * min(1.0, left / max(self.decay_share, 1e-9))
