"""A recording as a stream of mono blocks that can be read more than once."""

import abc
import dataclasses
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from xdc_tf.audio.channels import ChannelMeter, Layout, Mix, mix_by_layout
from xdc_tf.system.errors import InputError

__all__ = ["ArrayRecording", "Part", "Recording"]

MIN_RATE, MAX_RATE = 4_000, 384_000
MAX_CHANNELS = 64
BLOCK_SAMPLES = 1 << 16

Summary = TypeVar("Summary")


@dataclasses.dataclass(frozen=True)
class Part:
    """Which sound of a file or an array a recording is. Times are in seconds."""

    start: float = 0.0
    duration: float | None = None
    channel: int | None = None
    sound_track: int | None = None


class Piece(NamedTuple):
    """What a decoder gives at one time."""

    samples: np.ndarray  # [samples, channels]
    rate: int
    layout: Layout = ()


class Recording(abc.ABC):
    """Checks what all sources of audio have in common, and mixes their channels down.

    Args:
        name: What errors call it.
        channel: The one channel to take, counted from 1. By default all are mixed down.

    Attributes:
        mix: The weights of that mix. Unless they are set, the first reading finds them.
        channels_differ: That reading found different people in the channels.
    """

    def __init__(
        self, name: str, rate: float, channels: int, channel: int | None, layout: Layout = ()
    ) -> None:
        if not MIN_RATE <= rate <= MAX_RATE or rate != int(rate):
            raise InputError(
                f"{name}: the sample rate is {rate} Hz; it must be a whole number from {MIN_RATE} "
                f"to {MAX_RATE}."
            )
        if not 1 <= channels <= MAX_CHANNELS:
            raise InputError(f"{name}: has {channels} channels; the limit is {MAX_CHANNELS}.")
        if channel is not None and not 1 <= channel <= channels:
            raise InputError(f"{name}: has no channel {channel}; choose from 1 to {channels}.")
        self.name, self.rate, self.channels, self.channel = name, int(rate), channels, channel
        self.part, self.layout = Part(channel=channel), layout
        self.mix: Mix | None = None
        self.channels_differ = False

    @property
    def is_mixed_down(self) -> bool:
        return self.channel is None and self.channels > 1

    @abc.abstractmethod
    def channel_blocks(self) -> Iterator[np.ndarray]:
        """Floating-point `[samples, channels]`, with full scale at one."""

    def blocks(self) -> Iterator[np.ndarray]:
        """float32 `[samples]`. Raises `InputError` at NaN or infinity, or if there is no sound."""
        if self.is_mixed_down and self.mix is None:
            self.summarised(lambda blocks: sum(map(len, blocks)))
        return self._mono_blocks(self.mix)

    def summarised(self, summary_of: Callable[[Iterator[np.ndarray]], Summary]) -> Summary:
        """`summary_of(blocks())`, without a reading that only finds the mix.

        It starts with the likeliest mix, and reads again in the rare case that this was wrong.
        """
        if self.is_mixed_down and self.mix is None:
            meter = ChannelMeter(self.channels, self.rate)
            likeliest = mix_by_layout(self.layout, self.channels)
            summary = summary_of(self._mono_blocks(likeliest, meter))
            self.mix = meter.mix(self.layout)
            self.channels_differ = meter.hears_different_people(self.layout)
            if self.mix == likeliest:
                return summary
        return summary_of(self.blocks())

    def read(self) -> np.ndarray:
        return self.summarised(lambda blocks: np.concatenate(list(blocks)))

    def _mono_blocks(
        self, mix: Mix | None, meter: ChannelMeter | None = None
    ) -> Iterator[np.ndarray]:
        position = 0
        for block in filter(len, self.channel_blocks()):
            with np.errstate(over="ignore", invalid="ignore"):
                if mix is None:
                    mono = np.ascontiguousarray(block[:, (self.channel or 1) - 1], np.float32)
                else:
                    weights = np.array(mix, np.promote_types(block.dtype, np.float32))
                    mono = (block @ weights).astype(np.float32, copy=False)
            if not np.isfinite(mono).all():
                seconds = (position + int(np.argmin(np.isfinite(mono)))) / self.rate
                raise InputError(f"{self.name}: holds NaN or infinity at {seconds:.2f} s.")
            if meter:
                meter.add(block)
            position += len(mono)
            yield mono
        if not position:
            raise InputError(f"{self.name}: is empty: it holds no samples.")


class ArrayRecording(Recording):
    """Samples in memory: integer or float; `[samples]`, `[samples, channels]` or its transpose."""

    def __init__(self, waveform: np.ndarray, rate: float, channel: int | None = None) -> None:
        samples = _as_samples(waveform)
        if samples.dtype.kind not in "iuf" or samples.ndim not in (1, 2):
            raise InputError(
                "The waveform must be integer or float, with one or two axes. Received: "
                f"dtype {samples.dtype}, shape {samples.shape}."
            )
        if not samples.size:
            raise InputError("The waveform is empty: it holds no samples.")
        if isinstance(rate, bool) or not isinstance(rate, int | float | np.number):
            raise InputError(f"The sample rate must be a number. Received: {rate!r}.")
        if samples.ndim == 1:
            samples = samples[:, None]
        elif samples.shape[0] < samples.shape[1]:
            samples = samples.T
        self._samples = samples
        super().__init__("The waveform", rate, samples.shape[1], channel)

    def channel_blocks(self) -> Iterator[np.ndarray]:
        for start in range(0, len(self._samples), BLOCK_SAMPLES):
            yield to_float(self._samples[start : start + BLOCK_SAMPLES])


class Excerpt(Recording):
    """`duration` seconds of another recording, from `start`; to its end if `duration` is None."""

    def __init__(self, whole: Recording, start: float, duration: float | None) -> None:
        if not 0 <= start < np.inf or (duration is not None and not 0 < duration < np.inf):
            raise InputError(
                f"--start must be 0 or more and --duration above 0. Received: {start}, {duration}."
            )
        super().__init__(whole.name, whole.rate, whole.channels, whole.channel, whole.layout)
        self.part = dataclasses.replace(
            whole.part, start=whole.part.start + start, duration=duration or whole.part.duration
        )
        self._whole, self._first = whole, round(start * whole.rate)
        self._end = None if duration is None else self._first + round(duration * whole.rate)

    def channel_blocks(self) -> Iterator[np.ndarray]:
        position = 0
        for block in self._whole.channel_blocks():
            end = None if self._end is None else self._end - position
            yield block[max(0, self._first - position) : end]
            position += len(block)
            if self._end is not None and position >= self._end:
                return
        if position <= self._first:
            raise InputError(f"{self.name}: ends at {position / self.rate:.2f} s, before --start.")


def as_block(samples: np.ndarray) -> np.ndarray:
    """Part of a stream, too short to tell its axes apart by, as floats `[samples, channels]`."""
    block = _as_samples(samples)
    if (
        block.dtype.kind not in "iuf"
        or block.ndim not in (1, 2)
        or block.shape[1:] > (MAX_CHANNELS,)
    ):
        raise InputError(
            "A block must be integer or float, and [samples] or [samples, channels]. Received: "
            f"dtype {block.dtype}, shape {block.shape}."
        )
    block = to_float(block if block.ndim == 2 else block[:, None])
    if not (np.abs(block) <= np.finfo(np.float32).max).all():
        raise InputError("The block holds NaN or infinity.")
    return block.astype(np.float64)


def _as_samples(waveform: object) -> np.ndarray:
    """No audio has 64 bits: such integers come from a list, or from arithmetic on 16-bit PCM."""
    samples = np.asarray(waveform)
    if samples.dtype.kind not in "iu" or samples.dtype.itemsize < 8 or not samples.size:
        return samples
    if not -(2**15) <= samples.min() <= samples.max() < 2**15:
        raise InputError(
            f"The waveform's integers run from {samples.min()} to {samples.max()}, beyond 16-bit "
            "PCM, so their full scale is unknown. Give floats, or an array of int32."
        )
    return samples.astype(np.int16)


def to_float(samples: np.ndarray) -> np.ndarray:
    """Integer PCM scaled so that full scale is one; floats as they are."""
    if samples.dtype.kind == "f":
        return samples
    full_scale = 2.0 ** (8 * samples.dtype.itemsize - 1)
    return samples / full_scale - (samples.dtype.kind == "u")
