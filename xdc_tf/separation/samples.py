"""A known person's voice, from a file of either kind."""

from pathlib import Path

from xdc_tf.audio.reading import read_audio
from xdc_tf.people.voices import SUFFIX, Voice
from xdc_tf.separation.separator import Separator
from xdc_tf.system.errors import InputError


def voice_in(separator: Separator, path: Path) -> Voice:
    """From a saved voice, or from a sample of their speech."""
    if path.suffix.lower() == SUFFIX:
        return Voice.load(path)
    sample = read_audio(path)
    try:
        return separator.voice(*sample)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
