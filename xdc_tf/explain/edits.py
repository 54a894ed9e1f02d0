"""Steers a separation. Each edit returns a new `Explanation`; `render()` gives its audio.

Edits choose activations with these keywords, each of which narrows the choice:

    speaker    one speaker
    templates  indices of templates
    pitch      (low, high) in hertz: templates with such a pitch
    band       (low, high) in hertz: templates whose band is centred there
    time       (start, end) in seconds
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xdc_tf.explain.regions import Span, indices_in
from xdc_tf.explain.templates import template_bands, template_pitches
from xdc_tf.stages.explanation import Explanation
from xdc_tf.system.errors import InputError


def scale(
    explanation: Explanation, by: float, speaker: int | None = None, **choice: Any
) -> Explanation:
    if not 0 <= by < np.inf:
        raise InputError(f"Activations can be scaled by zero or more. Received: {by}.")
    edited, chosen = explanation.copy(), _choose(explanation, **choice)
    for index in _speakers(explanation, speaker):
        edited.activations[index][chosen] *= by
    return edited


def mute(explanation: Explanation, speaker: int | None = None, **choice: Any) -> Explanation:
    """Masks are ratios, so what one speaker's templates give up goes to the other speakers."""
    return scale(explanation, 0.0, speaker, **choice)


def move(
    explanation: Explanation, to: int, speaker: int | None = None, **choice: Any
) -> Explanation:
    """Hands the chosen activations of `speaker`, by default of everyone else, to speaker `to`."""
    edited, chosen = explanation.copy(), _choose(explanation, **choice)
    (target,) = _speakers(explanation, to)
    for index in set(_speakers(explanation, speaker)) - {target}:
        edited.activations[target][chosen] += edited.activations[index][chosen]
        edited.activations[index][chosen] = 0
    return edited


def swap(explanation: Explanation, speakers: Sequence[int] = (0, 1), **choice: Any) -> Explanation:
    """Exchanges two speakers' activations, usually over a span of `time`."""
    if len(speakers) != 2:
        raise InputError(f"A swap takes two speakers. Received: {len(speakers)}.")
    edited, chosen = explanation.copy(), _choose(explanation, **choice)
    first, second = (_speakers(explanation, speaker)[0] for speaker in speakers)
    edited.activations[first][chosen] = explanation.activations[second][chosen]
    edited.activations[second][chosen] = explanation.activations[first][chosen]
    return edited


def apply_edit(explanation: Explanation, text: str, start: float = 0.0) -> Explanation:
    """An edit as `--edit` takes it, such as `move speaker=1 to=2 time=0.5-2 pitch=180-240`.

    Here speakers are counted from 1, as the files are, and the explanation begins at `start`.
    """
    actions: dict[str, Callable[..., Explanation]] = {
        f.__name__: f for f in (mute, scale, move, swap)
    }
    own = {
        "mute": ["speaker"],
        "scale": ["by", "speaker"],
        "move": ["to", "speaker"],
        "swap": ["speakers"],
    }
    readers: dict[str, Callable[[str], Any]] = {
        "by": float,
        "to": lambda value: int(value) - 1,
        "speaker": lambda value: int(value) - 1,
        "speakers": lambda value: [int(part) - 1 for part in value.split(",")],
        "templates": _indices,
        "pitch": _span,
        "band": _span,
        "time": lambda value: tuple(seconds - start for seconds in _span(value)),
    }
    action, *words = text.split() or [""]
    try:
        if action not in actions:
            raise InputError(f"it must begin with one of {', '.join(actions)}.")
        allowed = [*own[action], "templates", "pitch", "band", "time"]
        settings = dict(word.partition("=")[::2] for word in words)
        if set(settings) - set(allowed) or (
            action in ("scale", "move") and allowed[0] not in settings
        ):
            raise InputError(f"{action} takes {', '.join(name + '=' for name in allowed)}.")
        return actions[action](explanation, **{k: readers[k](v) for k, v in settings.items()})
    except ValueError as error:
        raise InputError(f"--edit {text!r}: {error}") from error


def _span(text: str) -> tuple[float, float]:
    if not (match := re.fullmatch(r"([\d.]+)-([\d.]*)", text)):
        raise InputError(f"write a span as 1.5-3, or 1.5- for the rest; not {text!r}.")
    return float(match[1]), float(match[2] or "inf")


def _indices(text: str) -> list[int]:
    ranges = [[min(int(end), 10**6) for end in part.split("-")] for part in text.split(",")]
    return [index for ends in ranges for index in range(min(ends), max(ends) + 1)]


def _speakers(explanation: Explanation, speaker: int | None) -> list[int]:
    count = len(explanation.activations)
    if speaker is not None and speaker not in range(count):
        raise InputError(
            f"there are {count} speakers, counted from 0 in Python and from 1 in --edit."
        )
    return list(range(count)) if speaker is None else [speaker]


def _choose(
    explanation: Explanation,
    templates: Sequence[int] | np.ndarray | int | None = None,
    pitch: tuple[float, float] | None = None,
    band: tuple[float, float] | None = None,
    time: Span = None,
) -> tuple[np.ndarray, ...]:
    """An index into one speaker's `[J, N]`."""
    count = len(explanation.templates)
    chosen = np.arange(count) if templates is None else np.unique(np.array(templates, int))
    if chosen.size and not 0 <= chosen[0] <= chosen[-1] < count:
        raise InputError(f"templates are numbered from 0 to {count - 1}.")
    for name, span in (("pitch", pitch), ("band", band)):
        if span is not None:
            is_pitch = name == "pitch"
            hertz = (
                template_pitches(explanation) if is_pitch else template_bands(explanation).mean(1)
            )
            chosen = chosen[(hertz[chosen] >= span[0]) & (hertz[chosen] <= span[1])]
            if not chosen.size:
                raise InputError(f"no template has a {name} from {span[0]:g} to {span[1]:g} Hz.")
    return np.ix_(chosen, indices_in(explanation.times, time, "time"))
