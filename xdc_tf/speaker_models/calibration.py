"""The few numbers that belong to a speaker model, and their file. `xdc calibrate` fits them."""

import dataclasses
import functools
import json
import math
from pathlib import Path

import numpy as np

from xdc_tf.system.formats import Format, damaged
from xdc_tf.system.local_files import read_text

# Version 1 also had a `coherence`, which changed no count.
FORMAT = Format("a speaker model's calibration", 2, "xdc_tf speaker calibration")
#: The lowest and the highest value of each threshold.
RANGES = {
    "voice_weight": (0.0, 1.0),
    "same_person": (0.05, 0.8),
    "crowding": (0.0, 0.2),
    "least_seconds": (0.5, 10.0),
    "same_name": (0.0, 1.5),
}
_MOST_MEGABYTES = 1
_SHIPPED = Path(__file__).parent
_SAME_NETWORK = 0.98  # The cosine between two exports' embeddings of one sound.


@dataclasses.dataclass(frozen=True)
class Thresholds:
    """A likeness is a mean cosine between embeddings.

    Attributes:
        voice_weight: The bundled voice model's share in a likeness; the rest is this model's.
        same_person: Two clusters that are more alike than this are one person.
        crowding: Is added to that for each doubling of the people beyond two. Among many, some two
            are alike by chance.
        least_seconds: A cluster with less clear speech is not counted as a person.
        same_name: A person who is more alike than this to a sample gets its name.
    """

    voice_weight: float
    same_person: float
    crowding: float
    least_seconds: float
    same_name: float


@dataclasses.dataclass(frozen=True)
class Calibration:
    """
    Attributes:
        wide, narrow: For sound that reaches above 4 kHz, and for sound that does not.
        narrow_mean: What all embeddings of narrow sound have in common. It is taken from each.
        probe: The network's embedding of a fixed sound, by which it is recognised.
        fitted_on: Says which recordings, for people to read.
    """

    wide: Thresholds
    narrow: Thresholds
    narrow_mean: tuple[float, ...] = ()
    probe: tuple[float, ...] = ()
    fitted_on: str = ""

    @classmethod
    def load(cls, path: Path) -> "Calibration":
        own = FORMAT.parse(read_text(path, _MOST_MEGABYTES), str(path), cls)
        for name, (low, high) in RANGES.items():
            if not all(low <= getattr(band, name) <= high for band in (own.wide, own.narrow)):
                raise damaged(str(path), f"{name} must be from {low:g} to {high:g}")
        if not all(map(math.isfinite, own.narrow_mean + own.probe)):
            raise damaged(str(path), "a number of its narrow_mean or its probe is not finite")
        if own.narrow_mean and len(own.narrow_mean) != len(own.probe):
            raise damaged(str(path), "its narrow_mean and its probe differ in size")
        return own

    def to_json(self) -> str:
        content = FORMAT.header | dataclasses.asdict(self)
        entries = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        return "{\n" + ",\n".join(entries) + "\n}\n"

    @property
    def needs_embeddings(self) -> bool:
        """False if all the weight is the voice model's, which listens in any case."""
        return min(self.wide.voice_weight, self.narrow.voice_weight) < 1

    def for_band(self, is_narrow: bool) -> Thresholds:
        return self.narrow if is_narrow else self.wide

    def is_for(self, probe: np.ndarray) -> bool:
        return len(probe) == len(self.probe) and bool(probe @ self.probe > _SAME_NETWORK)


@functools.cache
def bundled_calibration() -> Calibration:
    return Calibration.load(_SHIPPED / "bundled.json")


@functools.cache
def camplus_calibration() -> Calibration:
    return Calibration.load(_SHIPPED / "camplus.json")
