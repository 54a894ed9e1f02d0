"""One HTML file that holds a separation and its reasons, and needs no network."""

import base64
import hashlib
import io
import json
import zlib
from importlib import resources
from typing import Any

import matplotlib.colors
import matplotlib.image
import numpy as np
import soundfile

from xdc_tf.audio.resampling import resample
from xdc_tf.explain import voices
from xdc_tf.explain.attribution import template_use
from xdc_tf.explain.figures import decibels
from xdc_tf.explain.templates import template_bands, template_pitches
from xdc_tf.separation import Explanation
from xdc_tf.system.local_files import PathLike, write_text

# The first five are told apart with any common colour blindness. Beyond eight, they repeat.
_COLOURS = ("#ff9f1c", "#3cb4ff", "#2fd6a3", "#f07bc0", "#f0e442", "#a99bff", "#ff6b5e", "#d0d0d0")
_HIGHEST_RATE = 24_000
_ROWS = 320
_UNSURE = 0.7
_STEPS_PER_OCTAVE = 128  # Of the stored W and H, so shares on the page are right to about 0.3%.
_OCTAVES = 30


def write_report(
    explanation: Explanation,
    path: PathLike,
    name: str = "Recording",
    start: float = 0.0,
    note: str = "",
) -> None:
    """
    Args:
        name, note: Shown as text at the top.
        start: Where the explanation begins in the whole recording, in seconds.
    """
    assets = resources.files(__package__) / "page"
    page, style, script = (
        (assets / f"report.{suffix}").read_text("utf-8") for suffix in ("html", "css", "js")
    )
    content = {"name": name, "note": note, "start": start, **_content(explanation)}
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # All text reaches the page as JSON, last, with nothing in it that could close its element.
    data = json.dumps(content, allow_nan=False).replace("<", "\\u003c")
    for marker, text in {"STYLE": style, "HASH": digest, "SCRIPT": script, "DATA": data}.items():
        page = page.replace(f"%{marker}%", text, 1)
    write_text(path, page)


def _content(explanation: Explanation) -> dict[str, Any]:
    masks, magnitude, tracks = explanation.masks, explanation.spectrogram, explanation.render()
    codes = [_COLOURS[index % len(_COLOURS)] for index in range(len(masks))]
    colours = np.array([matplotlib.colors.to_rgb(code) for code in codes])
    shares = masks / (masks.sum(0) + 1e-30)
    gain = 0.9 / max(np.abs(tracks).max(), np.abs(explanation.mixture).max(), 1e-30)
    talking, pitches = voices.talking(explanation), voices.pitch_tracks(explanation)
    unsure = voices.uncertainty(explanation).max(0) > _UNSURE
    room = explanation.room
    return {
        "duration": explanation.duration,
        "topHertz": float(explanation.frequencies[-1]),
        "firstFrame": float(explanation.times[0]),
        "frameRate": explanation.stft.frame_rate,
        "templates": _packed(explanation.templates),
        "activations": _packed(explanation.activations),
        "pitches": _rounded(template_pitches(explanation), 0),
        "bands": _rounded(template_bands(explanation), -1),
        "use": _rounded(template_use(explanation), 6),
        "unsure": voices.spans(explanation, unsure),
        "firstPoint": _telling_point(explanation),
        "mixture": {
            "audio": _audio(explanation.mixture * gain, explanation.rate),
            "picture": _glow(decibels(magnitude), np.einsum("ifn,ic->fnc", shares, colours)),
        },
        "speakers": [
            {
                "name": _title(explanation, index),
                "colour": codes[index],
                "audio": _audio(tracks[index] * gain, explanation.rate),
                "picture": _glow(decibels(mask * magnitude, magnitude.max()), colours[index]),
                "mask": _png(mask[..., None] * colours[index]),
                "talking": voices.spans(explanation, talking[index]),
                "pitch": _rounded(pitches[index], 1),
            }
            for index, mask in enumerate(masks)
        ],
        "room": room and _decay(explanation),
    }


def _title(explanation: Explanation, index: int) -> str:
    name = explanation.names[index] if index < len(explanation.names) else f"s{index + 1}"
    return f"Speaker {index + 1}" if name == f"s{index + 1}" else name


def _decay(explanation: Explanation) -> list[dict[str, Any]]:
    assert explanation.room
    decay, hertz = explanation.room.decay(), explanation.frequencies
    bins = [int(np.abs(hertz - wanted).argmin()) for wanted in (250, 1000, 3000)]
    return [
        {"hertz": round(hertz[index], -1), "decibels": _rounded(decay[index], 1)} for index in bins
    ]


def _telling_point(explanation: Explanation) -> list[int]:
    """A clearly assigned bin, in a frame where two voices are both loud and clearly apart."""
    clear = explanation.masks**8 * explanation.spectrogram
    loudness = np.sort(clear.sum(1), 0)
    frame = int((loudness[max(-2, -len(clear))] + 1e-3 * loudness[-1]).argmax())
    return [frame, int((clear[..., frame].max(0) * (explanation.frequencies > 300)).argmax())]


def _rounded(values: np.ndarray, digits: int) -> list[Any]:
    """As nested lists, with None for NaN."""
    rounded = np.round(values.astype(np.float64), digits)
    return np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]


def _packed(values: np.ndarray) -> dict[str, Any]:
    """Non-negative values on a logarithmic scale, with 0 for zero; deflated."""
    peak = float(values.max()) or 1.0
    octaves = np.log2(values.astype(np.float64) / peak + 1e-300) + _OCTAVES
    steps = np.maximum(np.round(octaves * _STEPS_PER_OCTAVE), 0).astype("<u2")
    return {
        "shape": values.shape,
        "unit": peak * 2.0**-_OCTAVES,
        "stepsPerOctave": _STEPS_PER_OCTAVE,
        "steps": base64.b64encode(zlib.compress(steps.tobytes())).decode(),
    }


def _glow(level: np.ndarray, colour: np.ndarray) -> str:
    """Black through `colour` towards white as `level` rises."""
    level = level[..., None]
    whiteness = np.maximum(0, level - 0.75) * 2
    return _png(np.minimum(1, 1.4 * level**1.3) * (colour + (1 - colour) * whiteness))


def _png(picture: np.ndarray) -> str:
    """`[bins, frames, 3]`, with height as the root of frequency, which gives pitches room."""
    file, bins = io.BytesIO(), len(picture)
    places = np.square((np.arange(_ROWS) + 0.5) / _ROWS) * (bins - 1)
    rows = np.maximum(0, 1 - np.abs(places[:, None] - np.arange(bins)))
    picture = np.tensordot(rows, picture, 1)
    matplotlib.image.imsave(file, np.clip(picture, 0, 1), format="png", origin="lower")
    return _data_url("image/png", file)


def _audio(waveform: np.ndarray, rate: int) -> str:
    file, played = io.BytesIO(), int(np.clip(rate, 8000, _HIGHEST_RATE))
    samples = np.clip(resample(waveform.astype(np.float32), rate, played), -1, 1)
    soundfile.write(file, np.pad(samples, (0, not len(samples))), played, "PCM_16", format="WAV")
    return _data_url("audio/wav", file)


def _data_url(kind: str, file: io.BytesIO) -> str:
    return f"data:{kind};base64,{base64.b64encode(file.getvalue()).decode()}"
