"""The people whom the server knows: a folder as `--voices_dir` takes it."""

from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.outputs.delivery import delivered_to, is_kept
from xdc_tf.people.naming import folded_name, is_numbered
from xdc_tf.people.voice_folder import voices_in
from xdc_tf.people.voices import SUFFIX
from xdc_tf.results import Result
from xdc_tf.system.errors import InputError


def known_voices(folder: Path) -> dict[str, Path]:
    """Unlike the command's, this folder may be empty."""
    files = (own for own in folder.glob("[!.]*") if not is_kept(own))
    is_used = any(is_audio_name(own) or own.suffix.lower() == SUFFIX for own in files)
    return voices_in(folder) if is_used else {}


def remember(folder: Path, result: Result, speaker: str) -> None:
    voice, file = result.voice(speaker), Path(f"{speaker}{SUFFIX}")
    if is_numbered(speaker) or speaker.startswith(".") or is_kept(file):
        raise InputError(f"{speaker} is no name for a voice. Name the person in the report first.")
    if folded_name(speaker) in map(folded_name, known_voices(folder)):
        raise InputError(f"A voice is known as {speaker} already. To replace it, forget it first.")
    with delivered_to(folder, [file.name], overwrite=False) as drafts:
        voice.save(drafts / file)


def forget(path: Path) -> None:
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"{path.name} is a sample of your own. Move it out of --voices_dir.")
    path.unlink()
