"""Which features an ONNX speaker model takes, by the metadata of sherpa-onnx's exports."""

import dataclasses
from collections.abc import Mapping

# The others that sherpa-onnx exports, such as NeMo's, take other features.
_FRAMEWORKS = ("3d-speaker", "wespeaker")
_NORMALISATIONS = ("global-mean", "")


@dataclasses.dataclass(frozen=True)
class Features:
    """
    Attributes:
        full_scale: The greatest sample, before the filter bank.
        window: Kaldi's name for it.
        are_centred: Each band's mean over the segment is taken from it.
    """

    sample_rate: int
    full_scale: int
    window: str
    are_centred: bool


def features_in(metadata: Mapping[str, str]) -> Features:
    """Raises a ValueError with the cause, for a model that takes other features."""
    if not metadata.get("sample_rate", "").isdecimal():
        raise ValueError("its metadata name no sample_rate, as sherpa-onnx's exports do")
    if not 8000 <= (rate := int(metadata["sample_rate"])) <= 48000:
        raise ValueError(f"its sample_rate is {rate}, not from 8000 to 48000")
    for key, known in (
        ("framework", _FRAMEWORKS),
        ("feature_normalize_type", _NORMALISATIONS),
        ("normalize_samples", ("0", "1")),
    ):
        if metadata.get(key, known[0]) not in known:
            choices = " or ".join(filter(None, known))
            raise ValueError(f"its {key} is {metadata[key]!r}, not {choices}")
    full_scale = 32768 if metadata.get("normalize_samples") == "0" else 1
    if metadata.get("framework") == "wespeaker":  # It trains so, and its exports do not say.
        return Features(rate, full_scale, "hamming", are_centred=True)
    return Features(rate, full_scale, "povey", bool(metadata.get("feature_normalize_type")))
