"""`xdc fetch`: downloads the speaker model ahead of time, as when a container is built."""

from xdc_tf.cli.program import Flags
from xdc_tf.speaker_models import hub
from xdc_tf.speaker_models.choice import AUTO, SpeakerModelChoice
from xdc_tf.system.errors import XdcError


def run(program: Flags, _: list[str]) -> None:
    choice = SpeakerModelChoice(program.speaker_model or AUTO)
    if choice.is_auto:
        try:
            hub.fetch(hub.CAMPLUS)
        except hub.NotFetched as error:
            raise XdcError(f"{hub.CAMPLUS.title} was not downloaded: {error}.") from error
    choice.pretrained()
    print(choice.file() or "The bundled speaker model needs no download.")
