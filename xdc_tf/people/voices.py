"""A known person's voice, and the file that keeps it."""

import dataclasses
import json
import math

import numpy as np

from xdc_tf.speaker_models.names import BUNDLED
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.local_files import PathLike, read_text, write_text

FORMAT_VERSION = 1
KIND, SUFFIX = "xdc_tf voice", ".voice"
LEAST_SECONDS = 0.5  # Of clear speech, to know a voice by.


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
        text = read_text(path)
        try:
            content = json.loads(text)
            if (content["kind"], content["format_version"]) != (KIND, FORMAT_VERSION):
                raise ValueError("it is another kind of file, or of a later version")
            vector, model = content["vector"], content["speaker_model"]
            if not (isinstance(model, str) and any(vector) and all(map(math.isfinite, vector))):
                raise ValueError("its vector or its speaker_model is damaged")
            return cls(np.array(vector, np.float32), model)
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else first_line(error)
            raise InputError(f"{path}: is not a saved voice: {cause}.") from error

    def save(self, path: PathLike) -> None:
        """Writes the file whole or not at all. `--voices_dir` takes it as `NAME.voice`."""
        write_text(path, self.to_json())

    def to_json(self) -> str:
        """The text of the file."""
        content = {"kind": KIND, "format_version": FORMAT_VERSION}
        vector = self.vector.astype(float).round(6).tolist()
        return json.dumps(content | {"speaker_model": self.speaker_model, "vector": vector}) + "\n"
