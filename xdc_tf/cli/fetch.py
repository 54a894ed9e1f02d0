"""`xdc fetch`: downloads the pretrained models ahead of time, as when a container is built."""

import sys

from xdc_tf.cli.program import Flags
from xdc_tf.speaker_models import hub
from xdc_tf.speaker_models.choice import AUTO, DetectorChoice, SpeakerModelChoice
from xdc_tf.system.errors import XdcError


def run(program: Flags, _: list[str]) -> None:
    speaker_model, failures = SpeakerModelChoice(program.speaker_model or AUTO), []
    detector = DetectorChoice(program.speech_detector, speaker_model)
    for choice in (speaker_model, detector):
        try:
            if choice.is_auto:
                hub.fetch(choice.download)
            choice.pretrained()
        except hub.NotFetched as error:
            failures.append(f"{choice.download.title} was not downloaded: {error}.")
    if failures:
        raise XdcError(" ".join(failures))
    # Scripts take standard output for the speaker model's path.
    print(speaker_model.file() or "The bundled speaker model needs no download.")
    print(f"The speech detector: {detector.file() or 'bundled'}", file=sys.stderr)
