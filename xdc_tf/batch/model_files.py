"""The downloaded models of a batch. They are fetched once, so that no worker asks the hub."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

from xdc_tf.separation.writer import Writer
from xdc_tf.speaker_models.choice import DetectorChoice, SpeakerModelChoice
from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.speaker_models.pretrained import calibration_path
from xdc_tf.transcription.sources import whisper_folder
from xdc_tf.transcription.transcriber import prepare


def model_files(writer: Writer) -> dict[str, Path]:
    """The files and folders that another machine needs. They must arrive side by side."""
    options, files = writer.options, {}
    if _needs_speaker_model(writer) and (speaker_model := writer.models.speaker_choice.file()):
        files["speaker_model"] = speaker_model
        if (calibration := calibration_path(speaker_model)).exists():
            files["calibration"] = calibration
    if not options.result and (detector := writer.models.detector_choice.file()):
        files["speech_detector"] = detector
    if options.transcription and options.needs_whisper:
        files["whisper"] = whisper_folder(options.transcription.whisper).absolute()
    return files


def with_model_files(writer: Writer, paths: Mapping[str, Path]) -> Writer:
    choice, options = SpeakerModelChoice(paths.get("speaker_model", BUNDLED)), writer.options
    if options.transcription and "whisper" in paths:
        settings = dataclasses.replace(options.transcription, whisper=str(paths["whisper"]))
        options = dataclasses.replace(options, transcription=settings)
    detector = DetectorChoice(paths.get("speech_detector", BUNDLED), choice)
    models = dataclasses.replace(writer.models, speaker_choice=choice, detector_choice=detector)
    return dataclasses.replace(writer, models=models, options=options)


def load_models(writer: Writer) -> None:
    """So that a model that does not fit stops the batch, and not each of its recordings."""
    if _needs_speaker_model(writer):
        writer.models.speaker_model()
    if not writer.options.result:
        writer.models.detector()
    if writer.options.transcription and writer.options.needs_whisper:
        prepare(writer.options.transcription)


def _needs_speaker_model(writer: Writer) -> bool:
    """A saved result needs it only to be named by known voices."""
    return not writer.options.result or bool(writer.options.voices)
