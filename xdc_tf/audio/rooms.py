"""Measured room impulse responses."""

import re
from pathlib import Path

import numpy as np

from xdc_tf.audio.reading import is_audio_name, read_audio
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike

_LEAD_SECONDS = 0.002
EARLY_SECONDS = 0.05


def read_rooms(folder: PathLike, rate: int) -> dict[str, list[np.ndarray]]:
    """The responses under `folder`, by room: its subfolder, or its name up to the first digit.

    Each starts just before its direct sound and has unit energy.
    """
    rooms: dict[str, list[np.ndarray]] = {}
    for path in sorted(filter(is_audio_name, Path(folder).rglob("*"))):
        response, _ = read_audio(path, rate)
        if not response.any():
            raise InputError(f"{path}: the impulse response is silent.")
        room = path.parent.relative_to(folder) / re.split(r"\d", path.stem)[0].strip("_- ")
        rooms.setdefault(room.as_posix(), []).append(from_direct_sound(response, rate))
    if not rooms:
        raise InputError(f"{folder}: holds no impulse responses (audio files).")
    return rooms


def from_direct_sound(response: np.ndarray, rate: int) -> np.ndarray:
    """The response from just before its direct sound, with unit energy."""
    # The first strong arrival: a reflection can be stronger than the direct sound.
    direct = int(np.argmax(np.abs(response) >= 0.5 * np.abs(response).max()))
    response = response[max(0, direct - round(_LEAD_SECONDS * rate)) :]
    return response / np.linalg.norm(response)


def early_part(response: np.ndarray, rate: int) -> np.ndarray:
    """The direct sound and the first 50 ms after it."""
    return response[: round((_LEAD_SECONDS + EARLY_SECONDS) * rate)]
