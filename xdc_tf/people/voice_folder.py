"""A folder of known people: for each, a sample or a saved voice under their name."""

import unicodedata
import warnings
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.outputs.delivery import is_kept
from xdc_tf.people.naming import require_names
from xdc_tf.people.voices import SUFFIX
from xdc_tf.system.errors import InputError, first_line


def voices_in(folder: Path) -> dict[str, Path]:
    """By name. Hidden files and those of other kinds are passed over."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read as a folder: {first_line(error)}.") from error
    found: dict[str, Path] = {}
    for path in paths:
        if path.is_dir():
            warnings.warn(f"{path}: is a folder, and is left out. Use NAME.wav.", stacklevel=1)
        elif (is_audio_name(path) or path.suffix.lower() == SUFFIX) and not is_kept(path):
            name = unicodedata.normalize("NFC", path.stem)  # macOS keeps accents apart.
            if (first := found.setdefault(name, path)) != path:
                raise InputError(f"{path}: is for the same person as {first.name}. Keep one.")
    if not found:
        raise InputError(f"{folder}: holds no voice, such as Ana.wav or Ana{SUFFIX}.")
    try:
        require_names(found)
    except InputError as error:
        raise InputError(f"{folder}: {error}") from error
    return found
