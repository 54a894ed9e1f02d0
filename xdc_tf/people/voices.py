"""A known person's voice, and the file that keeps it."""

import dataclasses
import json
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.system.formats import Format, damaged
from xdc_tf.system.local_files import PathLike, read_text, write_text

FORMAT = Format("a saved voice", 1, "xdc_tf voice")
SUFFIX = ".voice"
LEAST_SECONDS = 0.5  # Of clear speech, to know a voice by.
_MOST_MEGABYTES = 1


class _StoredVoice(Struct):
    speaker_model: str
    vector: list[Annotated[float, Meta(ge=-1e9, le=1e9)]]


@dataclasses.dataclass(frozen=True, eq=False)
class Voice:
    """What a person sounds like. Get one from `Separator.voice`, `Result.voice` or `Voice.load`.

    Attributes:
        vector: The mean embedding: the voice model's, and then a pretrained model's.
        speaker_model: As in `Result`.
    """

    vector: np.ndarray
    speaker_model: str = BUNDLED

    @classmethod
    def load(cls, path: PathLike) -> "Voice":
        """From a file that `save` wrote."""
        stored = FORMAT.parse(read_text(path, _MOST_MEGABYTES), str(path), _StoredVoice)
        vector = np.array(stored.vector, np.float32)
        if not vector.any():
            raise damaged(str(path), "its vector is empty, or all zeros")
        return cls(vector, stored.speaker_model)

    def save(self, path: PathLike) -> None:
        """Writes the file whole or not at all. `--voices_dir` takes it as `NAME.voice`."""
        write_text(path, self.to_json())

    def to_json(self) -> str:
        """The text of the file."""
        vector = self.vector.astype(float).round(6).tolist()
        content = FORMAT.header | {"speaker_model": self.speaker_model, "vector": vector}
        return json.dumps(content) + "\n"
