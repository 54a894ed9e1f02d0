"""Prepares TFRecords from a speech corpus.

python -m data_prep.main --flagfile=configs/data/arctic_2spk.cfg --corpus_dir=DIR --records_dir=DIR
"""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

from data_prep.settings import PrepSettings
from xdc_tf.audio.settings import StftSettings
from xdc_tf.cli.program import Flags, leave, run_program
from xdc_tf.system import runtime
from xdc_tf.system.errors import InputError


def define_flags() -> Flags:
    program, default = Flags(__doc__), PrepSettings()
    define = program.group("Input and output")
    define.multi_string(
        "corpus_dir",
        None,
        "A folder for each speaker; ARCTIC, LibriSpeech, VCTK, TIMIT or Common Voice; or ready "
        "mixtures with their sources. Repeat it to join corpora.",
    )
    define.string("records_dir", None, "Where the records go.")
    define.string("rooms_dir", None, "Room impulse responses, for augmentation.")
    define.string("backgrounds_dir", None, "Noise and music, for augmentation.")
    define.bool("overwrite", False, "Replace records that are already there.")
    define.bool("beam", False, "Write the shards with Apache Beam.")
    define.multi_string("beam_option", [], "For Beam, such as --beam_option=--runner=X.")

    define = program.group("Splits")
    define.list("speakers", [], "Train on these only.")
    define.list("valid_speakers", [], "Validate on these only.")
    define.list("test_speakers", [], "Test on these only.")
    define.integer(
        "held_out_utterances",
        default.held_out_utterances,
        "Of each speaker, for validation and again for testing; at most a tenth each.",
    )

    define = program.group("Records")
    define.list(
        "kinds",
        ",".join(default.kinds),
        "What to store for training: utterances, which are mixed afresh, and fixed mixtures.",
    )
    define.list("voices", "2", "How many speakers a mixture may have, such as 2,3.")
    for name, text in {
        "train_mixtures": "By default, as many as the speaker with most has utterances, or a "
        "quarter of all utterances if that is more.",
        "valid_mixtures": "Also listed in valid.csv.",
        "test_mixtures": "Also listed in test.csv.",
        "frames": "In each mixture.",
        "simulated_rooms": "So many are made with pyroomacoustics, for augmentation.",
        "seed": "The same seed and corpus give the same records.",
    }.items():
        define.integer(name, getattr(default, name), text)
    define.bool("random_test_weights", False, "Weight test sources as in training.")
    define.bool("trim_silence", False, "Cut the silence around each utterance.")

    define = program.group("STFT")
    define.integer("sample_rate", default.stft.sample_rate, "In hertz.")
    define.integer("window", default.stft.window, "Samples in the Hann window.")
    define.integer("hop", default.stft.hop, "Samples between frames.")
    return program


def settings_from(program: Flags) -> PrepSettings:
    values: dict[str, Any] = {
        "stft": StftSettings(program.sample_rate, program.window, program.hop),
        "voices": program.integers("voices"),
    }
    for field in dataclasses.fields(PrepSettings):
        if field.name not in values:
            value = getattr(program, field.name)
            values[field.name] = tuple(value) if isinstance(value, list) else value
    return PrepSettings(**values)


def _prepare(program: Flags, positional: list[str]) -> None:
    if positional:
        raise InputError(f"{positional[0]}: not a flag. Name a corpus with --corpus_dir.")
    program.require("corpus_dir", "records_dir")
    settings = settings_from(program)
    for folder in program.corpus_dir:
        if not os.path.isdir(folder):
            raise InputError(f"{folder}: no such folder (--corpus_dir).")
    runtime.import_tensorflow_quietly()
    from data_prep import prepare, runners

    manifest = prepare.prepare(
        program.corpus_dir,
        program.records_dir,
        settings,
        program.rooms_dir,
        program.overwrite,
        runners.beam_runner(program.beam_option) if program.beam else runners.local_runner(True),
        program.backgrounds_dir,
    )
    print(f"Wrote {len(manifest.shards)} shards to {program.records_dir}")
    for split, counts in manifest.counts.items():
        print(f"  {split}: " + ", ".join(f"{count} {kind}" for kind, count in counts.items()))
    if manifest.skipped:
        print(f"  {len(manifest.skipped)} files were left out; manifest.json lists them.")


def main(arguments: Sequence[str] | None = None) -> int:
    return run_program(define_flags(), _prepare, arguments)


def run() -> None:
    leave(main())


if __name__ == "__main__":
    run()
