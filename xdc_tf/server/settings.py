"""What holds for as long as a server runs."""

import dataclasses
from pathlib import Path

from xdc_tf.outputs.receipts import HIDDEN_FOLDER
from xdc_tf.separation import Separator
from xdc_tf.transcription.settings import Transcription


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """Each is the flag of the same name, unless it says otherwise.

    Attributes:
        key: What every request must bring.
        hosts: The names by which the server may be reached, beside its own address.
        transcription: The choices for a recording that makes none of its own.
    """

    output_dir: Path
    voices_dir: Path
    key: str = dataclasses.field(repr=False)
    hosts: frozenset[str]
    separator: Separator
    transcription: Transcription
    audio_format: str
    workers: int
    stall_seconds: float
    max_megabytes: int
    max_hours: float
    max_waiting: int

    @property
    def scratch(self) -> Path:
        """For uploads and for what is being deleted. Each start empties it."""
        return self.output_dir / HIDDEN_FOLDER / "scratch"
