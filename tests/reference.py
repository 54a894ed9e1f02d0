"""Makes docs/reference.md from the docstrings: `python -m tests.reference`."""

import importlib
import inspect
import textwrap
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/reference.md"
_INTRODUCTION = """# Reference

What programs call, with its docstring. The other pages show how it is used, and `xdc MODE --help`
lists the flags. This page is made by `python -m tests.reference`.
"""
#: By module. A name with a dot is a member of the class before it.
_SHOWN = {
    "xdc_tf": """load Separator Separator.separate Separator.identify Separator.render
        Separator.transcribe Separator.turns Separator.voice Separator.explain Separator.stream
        Separator.stream_turns Separator.model Separator.save Options Result Result.load Result.save
        Result.to_text Result.to_docx
        Result.to_json Result.from_json Result.names Result.speakers Result.speakers_heard
        Result.turns Result.voice Result.rename Result.give Result.swap Result.merge Result.add
        XdcError InputError""",
    "xdc_tf.separation.files": "write_outputs Written",
    "xdc_tf.separation": """Stream Stream.push Stream.flush TurnStream Explanation Explanation.masks
        Explanation.render""",
    "xdc_tf.people": "Turn Voice Voice.load Voice.save read_rttm format_rttm",
    "xdc_tf.results": "Word Segment",
    "xdc_tf.transcription": "Transcription",
    "xdc_tf.audio.reading": "read_audio",
    "xdc_tf.audio.settings": "StftSettings",
    "xdc_tf.explain": "attribute mute scale move swap write_report save_figure",
    "xdc_tf.layers": "NonNegConv1D SqrtWienerNorm",
    "xdc_tf.losses": "AffinityLoss PermutationInvariantSNRLoss",
    "xdc_tf.models": "XDC",
    "xdc_tf.data": "training_batches inputs_and_labels DataSettings",
    "xdc_tf.training": "train TrainingSettings Trainer",
    "xdc_tf.export": "export",
}
# The package makes these, so their own arguments are of no use to a program.
_NOT_MADE_BY_PROGRAMS = "Result Written Stream TurnStream Explanation Voice XdcError InputError"


def reference_page():
    lines = [_INTRODUCTION]
    for module, names in _SHOWN.items():
        lines.append(f"## `{module}`\n")
        groups = {}
        for name in names.split():
            owner, _, member = name.partition(".")
            item = getattr(importlib.import_module(module), owner)
            item = getattr(item, member) if member else item
            is_called = callable(item) and name not in _NOT_MADE_BY_PROGRAMS.split()
            groups.setdefault(owner, []).append(_described(name, item, is_called))
        for owner, parts in groups.items():
            lines.append(f"### `{owner}`\n\n```text\n" + "\n\n".join(parts) + "\n```\n")
    return "\n".join(lines)


def _described(name, item, is_called):
    if is_called:
        parameters = inspect.signature(item).parameters.values()
        shown = [
            _parameter(p) for p in parameters if p.name not in ("self", "cls") and p.name[0] != "_"
        ]
        name = textwrap.fill(f"{name}({', '.join(shown)})", 100, subsequent_indent=" " * 8)
    text = inspect.cleandoc(item.__doc__ or "")
    # Python invents a docstring for a dataclass that has none.
    lines = [] if text.startswith(f"{name.partition('(')[0]}(") else text.splitlines()
    return "\n".join([name, *(f"    {line}".rstrip() for line in lines)])


def _parameter(parameter):
    plain = parameter.replace(annotation=parameter.empty)
    return (
        f"{plain.name}=..."
        if callable(plain.default) and plain.default is not plain.empty
        else str(plain)
    )


if __name__ == "__main__":
    PAGE.write_text(reference_page(), "utf-8")
