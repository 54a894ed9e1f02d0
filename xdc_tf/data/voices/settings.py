"""How the voice model's examples are drawn and disturbed."""

import dataclasses

from xdc_tf.data.augmentation import require_in_range
from xdc_tf.system.errors import InputError, require_positive

SHORTEST_FRAMES = 16


@dataclasses.dataclass(frozen=True)
class VoiceAugmentation:
    """What is done to a stretch of one voice. Fields that end in `_share` are probabilities.

    Attributes:
        mood_share: Stretches whose pitch and effort change while their formants stay.
        equaliser_db: The deviation of a smooth random frequency response.
        room_share: Stretches in a room. A third are measured rooms, if the records have any.
        clipped_share: Stretches whose peaks are cut off.
        other_voice_share: Stretches that were separated, imperfectly, from another voice.
        noise_share: Stretches with a background 5 to 40 dB down.
        telephone_share: Stretches in the telephone band, with a codec's noise.
        nobody_share: Stretches of background alone.
    """

    mood_share: float = 0.25
    equaliser_db: float = 2.0
    room_share: float = 0.25
    clipped_share: float = 0.05
    other_voice_share: float = 0.3
    noise_share: float = 0.45
    telephone_share: float = 0.3
    nobody_share: float = 0.08

    def __post_init__(self) -> None:
        require_in_range(self)


@dataclasses.dataclass(frozen=True)
class VoiceDataSettings:
    """
    Attributes:
        batch_size: Over all devices together. An example is two stretches, one after the other.
        frames: In an example.
        favoured: A pattern, as for file names, that marks speakers by their utterances' names. They
            give 15% of the stretches; meant for actors, whose voices vary the most.
    """

    batch_size: int = 64
    frames: int = 72
    augmentation: VoiceAugmentation = dataclasses.field(default_factory=VoiceAugmentation)
    favoured: str | None = None

    def __post_init__(self) -> None:
        require_positive(batch_size=self.batch_size)
        if self.frames < 2 * SHORTEST_FRAMES:
            raise InputError(
                f"frames must be at least {2 * SHORTEST_FRAMES}. Received: {self.frames}."
            )
