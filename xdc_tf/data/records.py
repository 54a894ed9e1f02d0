"""A folder of records, opened and checked."""

import collections
from collections.abc import Iterator

import numpy as np
import tensorflow as tf

from xdc_tf.data import schema
from xdc_tf.data.manifest import ROOMS, Manifest
from xdc_tf.system import storage
from xdc_tf.system.errors import InputError, first_line
from xdc_tf.system.local_files import PathLike

_MEND = "Make the records again."


class Records:
    """Raises `InputError` unless every shard in the manifest is there with its full size."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = storage.resolve(folder)
        self.manifest = Manifest.read(self.folder)
        for shard in self.manifest.shards:
            path = storage.join(self.folder, shard.name)
            try:
                size = tf.io.gfile.stat(path).length
            except tf.errors.NotFoundError as error:
                raise InputError(f"{path}: this shard is missing. {_MEND}") from error
            if size != shard.size:
                raise InputError(
                    f"{path}: this shard is damaged: it has {size} bytes, not {shard.size}. {_MEND}"
                )

    def paths(self, split: str, kind: str) -> list[str]:
        shards = self.manifest.shards_of(split, kind)
        return [storage.join(self.folder, shard.name) for shard in shards if shard.count]

    def verify(self) -> None:
        """Reads every record, and names the first shard whose checksums fail."""
        for shard in self.manifest.shards:
            path = storage.join(self.folder, shard.name)
            try:
                tf.data.TFRecordDataset(path).reduce(0, lambda count, _: count + 1)
            except tf.errors.OpError as error:
                cause = first_line(error).split("}} ")[-1].split(" [Op:")[0]
                raise InputError(f"{path}: this shard is damaged ({cause}). {_MEND}") from error

    def clips(self, split: str, kind: str) -> Iterator[schema.Clip]:
        """The utterances or backgrounds of a split, one by one."""
        if paths := self.paths(split, kind):
            try:
                yield from map(
                    schema.decode_clip, tf.data.TFRecordDataset(paths).as_numpy_iterator()
                )
            except tf.errors.OpError:
                self.verify()
                raise

    def rooms(self, simulated: bool | None = None) -> list[list[np.ndarray]]:
        """The impulse responses of each room: of all, or of the simulated or the measured ones."""
        rooms = collections.defaultdict(list)
        if paths := self.paths("train", ROOMS):
            for response, room in tf.data.TFRecordDataset(paths).map(schema.parse_room):
                if simulated in (None, room.numpy().startswith(schema.SIMULATED.encode())):
                    rooms[room.numpy()].append(response.numpy())
        return list(rooms.values())
