"""The choices for a transcription."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Transcription:
    """
    Attributes:
        whisper: One of Whisper's sizes, or a folder with a converted model.
        language: Such as "en". By default it is found for each person.
        hint: Names and terms that Whisper should expect.
    """

    whisper: str = "small"
    language: str | None = None
    hint: str | None = None
