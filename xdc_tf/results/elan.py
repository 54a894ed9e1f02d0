"""The transcript as an annotation file of ELAN, with a tier for each person."""

import mimetypes
import os
from pathlib import PurePath

from xdc_tf.results.paragraphs import NO_WORDS, segments_of
from xdc_tf.results.wording import milliseconds, one_line
from xdc_tf.results.words import Transcript

_DATE = "2000-01-01T00:00:00+00:00"  # The format asks for one, and a result has none.


def format_eaf(result: Transcript, link: str) -> str:
    """`link` is the recording's path from this file's folder."""
    from pympi import Elan

    document = Elan.Eaf(author="")
    document.adocument["DATE"] = _DATE
    document.header["TIME_UNITS"] = "milliseconds"
    link = one_line(link)
    relative = link if link.startswith("../") else f"./{link}"
    # The whole path would tell whoever gets the file about the user's folders.
    document.add_linked_file(f"file:///{PurePath(link).name}", relative, _media_type(link))
    document.remove_tier("default")
    for name in map(one_line, result.speakers):
        document.add_tier(name, part=name)
    reached = dict.fromkeys(result.speakers, 0)
    for segment in segments_of(result):
        # ELAN allows neither overlap on a tier, nor an annotation without length.
        start = max(milliseconds(segment.start), reached[segment.speaker])
        end = reached[segment.speaker] = max(milliseconds(segment.end), start + 1)
        document.add_annotation(one_line(segment.speaker), start, end, segment.text or NO_WORDS)
    document.properties = [("lastUsedAnnotationId", document.maxaid)]
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{Elan.to_string(document)}'


def link_to(recording: str, stem: str) -> str:
    """For the file at `stem`."""
    folder = os.path.dirname(os.path.realpath(stem))
    try:
        return PurePath(os.path.relpath(os.path.realpath(recording), folder)).as_posix()
    except ValueError:  # On another drive of Windows.
        return os.path.basename(recording)


def _media_type(name: str) -> str:
    """ELAN's own words for it. Python's built-in table is the same on every system."""
    known = mimetypes.MimeTypes().guess_type(PurePath(name).name)[0] or ""
    if known.endswith("wav"):
        return "audio/x-wav"
    return "video/*" if known.startswith("video") else "audio/*"
