"""The choices for a transcription."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Transcription:
    """
    Attributes:
        whisper: One of Whisper's sizes, a folder with a model, or a model's name on the Hugging
            Face Hub.
        language: Such as "en", or "zh-Hant" for Traditional characters. Of several, as in "en,fr",
            each stretch is heard in the likeliest. By default it is found for each person.
        hint: Names and terms that Whisper should expect.
        threads: For Whisper on a CPU; by default one a core, up to eight.
    """

    whisper: str = "small"
    language: str | None = None
    hint: str | None = None
    threads: int | None = None
