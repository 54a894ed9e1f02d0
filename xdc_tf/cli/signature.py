"""A hash of all that decides what a recording's outputs hold, which `--skip_existing` compares."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import xdc_tf
from xdc_tf.cli.loading import voice_samples
from xdc_tf.cli.program import Flags
from xdc_tf.networks.model_files import (
    BUNDLED_REFINER,
    BUNDLED_UPPER_BAND,
    BUNDLED_VOICE,
    ModelFiles,
)
from xdc_tf.outputs.receipts import digest_of
from xdc_tf.results.texts import ENDINGS
from xdc_tf.separation import Options
from xdc_tf.separation.separator import CHUNK_SECONDS
from xdc_tf.speaker_models.calibration import bundled_calibration, camplus_calibration
from xdc_tf.stages.upper_band import BUNDLED, RULE
from xdc_tf.system.local_files import PathLike

# A receipt lists the outputs one by one. Any option that is not named here counts as it is.
_WHICH_OUTPUTS = {"tracks", "audio_format", "report", "figures", "note", "overwrite", *ENDINGS}


def signature_of(program: Flags, options: Options, models: Mapping[str, Path]) -> str:
    """Models and samples count by their content, so they may move to another folder or machine."""
    names = {field.name for field in dataclasses.fields(options)} - _WHICH_OUTPUTS
    words = options.transcription
    refines = options.refine or (options.result and options.result.refiner)
    shipped = camplus_calibration() if "speaker_model" in models else bundled_calibration()
    facts = {name: getattr(options, name) for name in names} | {
        "voices": {name: _content(path) for name, path in voice_samples(program).items()},
        "result": options.result and options.result.to_json(),
        "edits": program.edit_file and _content(Path(program.edit_file)),
        "transcription": words and (words.language, words.hint),
        "edit": program.edit,
        "chunk_seconds": program.chunk_seconds or CHUNK_SECONDS,
        "model": _network(program.model),
        "voice_model": _network(program.voice_model or BUNDLED_VOICE),
        "refiner": _network(program.refiner or BUNDLED_REFINER) if refines else None,
        "upper_band": _upper_band(program.upper_band),
        "other_models": {key: _content(path) for key, path in models.items()},
        "shipped_calibration": None if options.result else shipped.to_json(),
        "version": xdc_tf.__version__,
    }
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def _network(folder: PathLike | None) -> object:
    files = ModelFiles.read(folder)
    return files.digest, files.description, dataclasses.asdict(files.stft), files.calibration


def _upper_band(given: str | None) -> object:
    """Naming the bundled network differs from the default, which only some separators take."""
    if given == RULE:
        return RULE
    return bool(given), _network(BUNDLED_UPPER_BAND if given in (None, "", BUNDLED) else given)


def _content(path: Path) -> list[str]:
    files = sorted(filter(Path.is_file, path.glob("[!.]*"))) if path.is_dir() else [path]
    return [digest_of(str(file)) for file in files if file.is_file()]
