"""Helpers for signals that arrive in blocks. Time is the first axis, unless one says otherwise."""

import collections
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")


class Tape:
    """Reads spans of a stream, with zeros around it, and forgets what precedes the latest.

    A span may share its memory with the next, so it must not be changed.
    """

    def __init__(self, blocks: Iterable[np.ndarray]) -> None:
        self._blocks, self._start = iter(blocks), 0
        self._held = next(self._blocks, np.zeros(0, np.float32))

    def append(self, block: np.ndarray) -> None:
        """Adds to a live stream, which has no blocks to pull."""
        self._held = np.concatenate([self._held, block])

    def read(self, start: int, stop: int) -> np.ndarray:
        parts, end = [self._held], self._start + len(self._held)
        while end < stop and (block := next(self._blocks, None)) is not None:
            parts.append(block)
            end += len(block)
        first = min(max(start, 0), end)
        self._held = (np.concatenate(parts) if len(parts) > 1 else parts[0])[first - self._start :]
        self._start = first
        inside, before = self._held[: max(0, stop - first)], min(max(-start, 0), stop - start)
        if len(inside) == stop - start:
            return inside
        padding = [(before, stop - start - before - len(inside))] + [(0, 0)] * (inside.ndim - 1)
        return np.pad(inside, padding)


def two_copies(items: Iterable[Item]) -> tuple[Iterator[Item], Iterator[Item]]:
    """As `itertools.tee`, which would keep up to 57 large blocks after both readers are done."""
    source, queues = iter(items), (collections.deque[Item](), collections.deque[Item]())

    def copy(own: collections.deque[Item]) -> Iterator[Item]:
        while True:
            if not own:
                try:
                    item = next(source)
                except StopIteration:
                    return
                for queue in queues:
                    queue.append(item)
            yield own.popleft()

    return copy(queues[0]), copy(queues[1])


def in_blocks_of(blocks: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """The same stream in blocks of `size` along the last axis; the last block may be shorter."""
    held, count = list[np.ndarray](), 0
    for block in blocks:
        while count + block.shape[-1] >= size:
            yield np.concatenate([*held, block[..., : size - count]], -1)
            block, held, count = block[..., size - count :], [], 0
        held.append(block)
        count += block.shape[-1]
    if count:
        yield np.concatenate(held, -1)


def side_by_side(streams: Sequence[Iterator[np.ndarray]]) -> Iterator[np.ndarray]:
    """Streams of `[rows, samples]`, whose blocks have equal lengths, as one with all their rows."""
    if len(streams) == 1:
        return streams[0]
    return map(np.concatenate, zip(*streams, strict=True))
