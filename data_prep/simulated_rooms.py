"""Impulse responses of made-up rooms, by the image method of pyroomacoustics."""

import numpy as np
import scipy.signal

from xdc_tf.audio.rooms import from_direct_sound
from xdc_tf.system.errors import XdcError

RESPONSES_PER_ROOM = 3
_SMALLEST_METRES, _LARGEST_METRES = (2.5, 2.5, 2.3), (13.0, 11.0, 4.5)
_DECAY_SECONDS = (0.2, 1.0)  # The time in which the sound falls by 60 dB.
_WALL_METRES = 0.4  # Nobody is nearer to a wall, or to the microphone.
_HEIGHT_METRES = (0.7, 1.8)
_MOST_REFLECTIONS = 34  # The cost grows with the cube of this, and the rest is over 30 dB down.
_MOST_ABSORPTION = 0.8
_SABINE_SECONDS_PER_METRE = 0.161
_TREBLE_HERTZ = 1200.0
_TREBLE_DB_PER_SECOND = 40.0  # At most: air and furniture take the treble sooner than the bass.
_KEPT_SECONDS = 1.0


def require_simulator() -> None:
    try:
        import pyroomacoustics  # noqa: F401
    except ImportError as error:
        raise XdcError(
            "Simulating rooms needs pyroomacoustics: pip install 'xdc_tf[rooms]'."
        ) from error


def simulate_room(rate: int, rng: np.random.Generator) -> list[np.ndarray]:
    """The responses from several talkers' places to one microphone, in one room."""
    import pyroomacoustics

    size = np.exp(rng.uniform(np.log(_SMALLEST_METRES), np.log(_LARGEST_METRES)))
    surface = 2 * (size * np.roll(size, 1)).sum()
    absorption = _SABINE_SECONDS_PER_METRE * size.prod() / surface / rng.uniform(*_DECAY_SECONDS)
    room = pyroomacoustics.ShoeBox(
        size,
        rate,
        materials=pyroomacoustics.Material(min(absorption, _MOST_ABSORPTION)),
        max_order=_MOST_REFLECTIONS,
    )
    microphone = _place(size, rng)
    room.add_microphone(microphone)
    while len(room.sources) < RESPONSES_PER_ROOM:
        # Drawn towards the microphone, since people seldom speak from the far corner.
        talker = microphone + rng.uniform(0.3, 1) * (_place(size, rng) - microphone)
        if np.linalg.norm(talker - microphone) > _WALL_METRES:
            room.add_source(talker)
    room.compute_rir()
    loss = rng.uniform(0, _TREBLE_DB_PER_SECOND)
    return [
        from_direct_sound(_dulled(response[: round(_KEPT_SECONDS * rate)], rate, loss), rate)
        for response in room.rir[0]
    ]


def _place(size: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    floor = rng.uniform(_WALL_METRES, size[:2] - _WALL_METRES)
    return np.array([*floor, rng.uniform(*_HEIGHT_METRES)])


def _dulled(response: np.ndarray, rate: int, db_per_second: float) -> np.ndarray:
    low_pass = scipy.signal.butter(1, min(_TREBLE_HERTZ, rate / 4), fs=rate)
    bass = scipy.signal.filtfilt(*low_pass, response)
    fading = 10 ** (-db_per_second / 20 * np.arange(len(response)) / rate)
    return (bass + (response - bass) * fading).astype(np.float32)
