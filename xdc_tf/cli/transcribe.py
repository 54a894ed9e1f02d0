"""`xdc transcribe`."""

import dataclasses

from xdc_tf.cli.batch import run_batch
from xdc_tf.cli.loading import options_from
from xdc_tf.cli.program import Flags
from xdc_tf.system.errors import InputError
from xdc_tf.transcription.settings import Transcription


def run(program: Flags, names: list[str]) -> int:
    if not names:
        raise InputError("Name the recordings or folders, as in: xdc transcribe call.wav")
    options = options_from(program)
    whisper = program.whisper or Transcription.whisper
    settings = Transcription(whisper, program.language, program.hint, program.threads or None)
    options = dataclasses.replace(
        options,
        num_speakers=options.num_speakers or (None if program.result else "auto"),
        transcription=settings,
        tracks=bool(program.tracks),
        json=True,
        txt=True,
        srt=True,
        vtt=True,
    )
    return run_batch(program, names, options)
