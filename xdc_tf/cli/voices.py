"""`xdc voices`: keeps the voices of a result's named people, for `--voices_dir`."""

import re
import warnings
from pathlib import Path

from xdc_tf.audio.reading import is_audio_name
from xdc_tf.cli.program import Flags
from xdc_tf.outputs.delivery import delivered_to
from xdc_tf.people.naming import is_numbered
from xdc_tf.people.voices import SUFFIX
from xdc_tf.results import Result
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import require_writable, write_text


def run(program: Flags, _: list[str]) -> None:
    program.require("result", "voices_dir")
    result, folder = Result.load(program.result), Path(program.voices_dir).expanduser()
    texts: dict[Path, str] = {}
    for speaker in result.speakers:
        name = re.sub(r"^ch\d+_", "", speaker) if result.each_channel else speaker
        try:
            if not is_numbered(name):
                texts.setdefault(folder / f"{name}{SUFFIX}", result.voice(speaker).to_json())
        except InputError as error:
            warnings.warn(str(error), stacklevel=1)
    if not texts:
        raise InputError(
            f"{program.result}: has no voice with a name. Name the people first, in the report or "
            "with `Result.rename`."
        )
    require_writable(folder)
    others = (path for path in folder.iterdir() if path.suffix.lower() != SUFFIX)
    sampled = {path.with_suffix(SUFFIX) for path in others if is_audio_name(path)}
    for path in sampled & set(texts):
        warnings.warn(f"{path.stem} has a sample in {folder} already, which stays.", stacklevel=1)
        del texts[path]
    if texts:
        with delivered_to(folder, [path.name for path in texts], program.overwrite) as drafts:
            for path, text in texts.items():
                write_text(drafts / path.name, text)
    print(f"Wrote {', '.join(map(str, texts)) or 'nothing'}")
