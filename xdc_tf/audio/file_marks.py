"""Tells the start of an audio or video file from raw samples."""

import io
import re

_MARKS = re.compile(
    rb"RIFF|RF64|riff|fLaC|OggS|FORM|caff|\.snd|NIST_1A|#!AMR|ID3[\x02-\x04]|FLV\x01|\x1aE\xdf\xa3"
    rb"|0&\xb2u|\x00\x00\x01\xba|....(ftyp|moov|mdat|wide)|G.{187}G.{187}G.{187}G",
    re.DOTALL,
)
# Bare frames have marks that samples often have too, so only decoding some tells.
_FRAME_MARKS = {
    "mp3": rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]",
    "aac": rb"\xff[\xf1\xf9]",
    "ac3": rb"\x0bw",
}
_LEAST_FRAMES = 2


def is_file_start(start: bytes) -> bool:
    """From the first few thousand bytes."""
    kinds = [kind for kind, mark in _FRAME_MARKS.items() if re.match(mark, start)]
    return bool(_MARKS.match(start)) or any(_has_frames(start, kind) for kind in kinds)


def _has_frames(start: bytes, kind: str) -> bool:
    import av  # Slow to import.

    try:
        with av.open(io.BytesIO(start), "r", kind) as media:
            frames = media.decode(audio=0)
            return all(next(frames, None) for _ in range(_LEAST_FRAMES))
    except av.FFmpegError:
        return False
