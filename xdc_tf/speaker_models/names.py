"""How a result names the models that decided, and which names mean the same embeddings.

A name is `bundled` or `FILE (NETWORK)`. A voice model other than the bundled one follows it.
"""

BUNDLED = "bundled"
_BEFORE_VOICE_MODEL = " + voice model "


def name_of(file: str, network: str) -> str:
    return f"{file} ({network})"


def with_voice_model(name: str, voice_model: str) -> str:
    return name + _BEFORE_VOICE_MODEL + voice_model if voice_model else name


def network_in(name: str) -> str:
    """The same for a file that has been renamed."""
    return name.partition(_BEFORE_VOICE_MODEL)[0].rpartition("(")[2].removesuffix(")")


def voice_model_in(name: str) -> str:
    return name.partition(_BEFORE_VOICE_MODEL)[2]
