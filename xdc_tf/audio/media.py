"""Reads MP3, AAC, phone memos and the sound of videos through PyAV."""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import av
import numpy as np

from xdc_tf.audio.byte_ranges import read_at
from xdc_tf.audio.channels import Layout
from xdc_tf.audio.recording import BLOCK_SAMPLES, Piece, to_float
from xdc_tf.audio.timeline import Timeline
from xdc_tf.system.errors import InputError, first_line

# Containers only: FFmpeg's playlist formats would open whatever files and addresses they list.
_UNTIMED = ("aac", "ac3", "eac3", "amr", "mp3", "flac", "wav", "w64", "aiff", "caf", "nistsphere")
_BROADCAST = ("mpegts", "mpeg")
_FORMATS = (*_UNTIMED, *_BROADCAST, "mov", "matroska", "avi", "asf", "flv", "ogg")
_OPTIONS = {"format_whitelist": ",".join(_FORMATS), "protocol_whitelist": "none"}
# Before release 19, PyAV refuses a file whose tags are not UTF-8 unless it is told not to.
_ANY_TAGS = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
_TOLERANCE_SECONDS = 0.04
_LOOSELY_TIMED = {"ogg": 0.25, "asf": 0.25, "avi": 0.25}  # They stamp pages, not frames.
_AMR_FRAME_SECONDS = 0.02
_MISSING_SECONDS = 1.0


class _Frame(NamedTuple):
    samples: np.ndarray  # [samples, channels]
    rate: int
    time: float | None
    layout: Layout = ()


def media_pieces(file: Any, name: str, track: int | None) -> Iterator[Piece]:
    """For as long as the file plays.

    Args:
        track: The sound track, counted from 1. By default the one that the file marks.
    """
    is_mp4, started = read_at(file, 4, 4) == b"ftyp", False
    file.seek(0)
    try:
        with av.open(file, "r", container_options=_OPTIONS, **_ANY_TAGS) as media:
            for piece in _in_time(media, _sound_track(media, name, track), name):
                started = True
                yield piece
    except (av.FFmpegError, OSError) as error:
        cause = "is truncated or damaged" if started else "is not audio in a known format"
        if is_mp4 and not started:
            cause = "is cut short or damaged: the index that a recorder writes last is unreadable"
        raise InputError(f"{name}: {cause} ({first_line(error)}).") from error


def stated_layout(file: Any) -> Layout:
    """That in the header of a file with one stream."""
    file.seek(0)
    try:
        with av.open(file, "r", container_options=_OPTIONS, **_ANY_TAGS) as media:
            return _names_in(media.streams.audio[0].layout)
    except (av.FFmpegError, IndexError):
        return ()


def stated_seconds(file: Any) -> float:
    """The length in the header, or zero for the formats whose length FFmpeg only guesses."""
    try:
        with av.open(file, "r", container_options=_OPTIONS, **_ANY_TAGS) as media:
            is_stated = media.format.name.split(",")[0] in ("flac", "matroska", "mov")
            return (media.duration or 0) / av.time_base if is_stated else 0.0
    except (av.FFmpegError, OSError):
        return 0.0


def _names_in(layout: Any) -> Layout:
    return [channel.name for channel in layout.channels] if layout.nb_channels > 2 else ()


def _sound_track(media: Any, name: str, track: int | None) -> Any:
    streams = media.streams.audio
    if not streams:
        raise InputError(f"{name}: has no sound track.")
    if track is not None and not 1 <= track <= len(streams):
        raise InputError(f"{name}: has no sound track {track}; choose from 1 to {len(streams)}.")
    marked = [n for n, s in enumerate(streams, 1) if s.disposition & av.stream.Disposition.default]
    chosen = track or (marked or [1])[0]
    if track is None and len(streams) > 1:
        warnings.warn(
            f"{name}: has {len(streams)} sound tracks. This is number {chosen}; --sound_track "
            "chooses another.",
            stacklevel=2,
        )
    return streams[chosen - 1]


def _in_time(media: Any, stream: Any, name: str) -> Iterator[Piece]:
    kind = media.format.name.split(",")[0]
    tolerance = _LOOSELY_TIMED.get(kind, _TOLERANCE_SECONDS)
    origin = (media.start_time or 0) / av.time_base
    timeline = Timeline(name, origin, tolerance, kind in _BROADCAST)
    frames = _decoded(media, stream, name, timeline, is_timed=kind not in _UNTIMED)
    # AAC fills up its last frame, and only the container knows the true length.
    stated_end = None
    if kind == "mov" and stream.duration:
        stated_end = float(((stream.start_time or 0) + stream.duration) * stream.time_base) - origin
    for frame, following in itertools.pairwise(itertools.chain(frames, [None])):
        assert frame is not None
        samples, rate, time, layout = frame
        shift = round(
            rate * timeline.place(time, following and following.time, len(samples) / rate)
        )
        yield from _silence(shift, frame)
        excess = 0 if following or not stated_end else round((timeline.seconds - stated_end) * rate)
        filler = excess if 0 < excess < len(samples) else 0
        yield Piece(samples[max(0, -shift) : len(samples) - filler], rate, layout)
        if following is None:
            if excess < -_MISSING_SECONDS * rate:
                warnings.warn(f"{name}: is cut short at {timeline.seconds:.1f} s.", stacklevel=2)
            if (rest := timeline.picture_seconds - timeline.seconds) > tolerance:
                yield from _silence(round(rest * rate) + filler, frame)


def _silence(samples: int, like: _Frame) -> Iterator[Piece]:
    for start in range(0, samples, BLOCK_SAMPLES):
        shape = (min(BLOCK_SAMPLES, samples - start), like.samples.shape[1])
        yield Piece(np.zeros(shape, np.float32), like.rate, like.layout)


def _decoded(
    media: Any, stream: Any, name: str, timeline: Timeline, is_timed: bool
) -> Iterator[_Frame]:
    """The frames of sound. On the way, it tells the timeline how far the picture has come."""
    cover = av.stream.Disposition.attached_pic
    pictures = [video for video in media.streams.video if not video.disposition & cover][:1]
    codec, started, failure = stream.codec_context, False, None
    if codec is None:
        raise InputError(f"{name}: its sound is in a codec that cannot be decoded.")
    for packet in media.demux(stream, *pictures):
        if packet.stream is not stream:
            if packet.pts is not None:
                timeline.see_picture(float(packet.pts * packet.time_base), _duration_of(packet))
            continue
        try:
            frames = packet.decode()
        except av.FFmpegError as error:
            if codec.name.startswith("amr"):
                # Pauses are sent as comfort noise or as nothing, which the decoder refuses.
                samples = round(codec.sample_rate * (_duration_of(packet) or _AMR_FRAME_SECONDS))
                yield _Frame(np.zeros((samples, 1), np.float32), codec.sample_rate, None)
                continue
            # Tags between joined files look like this too, so it is no reason to stop.
            failure, frames = error, []
        if frames and failure:
            warnings.warn(f"{name}: skipped damaged data.", stacklevel=2)
        for frame in frames:
            started, failure = True, None
            time = frame.time if is_timed else None
            yield _Frame(_samples_of(frame), frame.sample_rate, time, _names_in(frame.layout))
    if failure and not started:
        raise failure
    if failure:
        warnings.warn(f"{name}: skipped damaged data.", stacklevel=2)


def _duration_of(packet: Any) -> float:
    return float((packet.duration or 0) * (packet.time_base or 0))


def _samples_of(frame: Any) -> np.ndarray:
    samples = frame.to_ndarray()
    by_channel = samples.T if frame.format.is_planar else samples.reshape(frame.samples, -1)
    return to_float(by_channel)
