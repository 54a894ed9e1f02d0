"""`manifest.json`: what a set of records holds. It is written last, so it marks the set whole."""

import dataclasses
import hashlib
import json

from xdc_tf.audio.settings import StftSettings
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError
from xdc_tf.system.formats import Format
from xdc_tf.system.local_files import MOST_MEGABYTES, PathLike

FORMAT = Format("a manifest of records", 1)
FILE_NAME = "manifest.json"
UTTERANCES, MIXTURES, ROOMS, BACKGROUNDS = "utterances", "mixtures", "rooms", "backgrounds"


@dataclasses.dataclass(frozen=True)
class Shard:
    name: str
    split: str
    kind: str
    count: int
    size: int


@dataclasses.dataclass(frozen=True)
class Manifest:
    """
    Attributes:
        frames: The length of each mixture.
        voices: The numbers of speakers that a mixture may have.
        speakers: Seconds of training speech by speaker. A speaker's id is its position here.
        skipped: Files that could not be used, with the reason.
    """

    stft: StftSettings
    frames: int
    voices: tuple[int, ...]
    seed: int
    speakers: dict[str, int | float]  # An int stays one, or the fingerprint would change.
    shards: tuple[Shard, ...]
    skipped: tuple[str, ...] = ()

    def shards_of(self, split: str, kind: str) -> list[Shard]:
        return [shard for shard in self.shards if (shard.split, shard.kind) == (split, kind)]

    def count(self, split: str, kind: str) -> int:
        return sum(shard.count for shard in self.shards_of(split, kind))

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        counts: dict[str, dict[str, int]] = {}
        for shard in self.shards:
            counts.setdefault(shard.split, {})[shard.kind] = self.count(shard.split, shard.kind)
        return counts

    @property
    def fingerprint(self) -> str:
        """The same for the same records, wherever they are kept."""
        content = dataclasses.asdict(dataclasses.replace(self, skipped=()))
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]

    def write(self, folder: str) -> None:
        content = FORMAT.header | {"splits": self.counts}
        storage.write_json(storage.join(folder, FILE_NAME), content | dataclasses.asdict(self))

    @classmethod
    def read(cls, folder: PathLike) -> "Manifest":
        path = storage.join(storage.resolve(folder), FILE_NAME)
        if not storage.exists(path):
            raise InputError(
                f"{folder}: holds no whole set of records ({FILE_NAME} is missing). "
                "Make one with `python -m data_prep.main`."
            )
        return FORMAT.parse(storage.read_bytes(path, MOST_MEGABYTES), path, cls)
