"""The examples in the README, the guides and the model cards."""

import dataclasses
import re

from tests.support import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "BUILD.md",
    *sorted(path for path in ROOT.glob("docs/*.md") if path.name != "reference.md"),
    *sorted(ROOT.glob("xdc_tf/pretrained/*.md")),
]
_ONLY_SHOWN = ("text", "csv", "json")
_BLOCK = re.compile(
    r"^(?:<!-- not run: (?P<reason>[^\n]+) -->\n)?"
    r"(?P<indent> *)```(?P<language>\w*)\n(?P<text>.*?)^ *```$",
    re.DOTALL | re.MULTILINE,
)


@dataclasses.dataclass(frozen=True)
class Block:
    """`reason` says why it is not run, if the line before its fence is `<!-- not run: why -->`."""

    place: str
    language: str
    text: str
    reason: str | None

    @property
    def trains(self):
        return bool(re.search(r"xdc train|xdc_experiments|\.fit\(|\btrain\(", self.text))

    @property
    def is_on_a_card(self):
        return self.place.startswith("xdc_tf/pretrained/")

    def __str__(self):
        return self.place


def blocks_in(markdown, name):
    for match in _BLOCK.finditer(markdown):
        line = markdown.count("\n", 0, match.start("language")) + 1
        text = re.sub(f"(?m)^{match['indent']}", "", match["text"])
        if match["language"] not in _ONLY_SHOWN:
            yield Block(f"{name}:{line}", match["language"], text, match["reason"])


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def every_block():
    return [own for page in PAGES for own in blocks_in(page.read_text("utf-8"), name_of(page))]


def commands_in(script):
    """Pairs of a command, joined into one line, and its comment."""
    lines = re.sub(r"\s*\\\n\s*", " ", script).splitlines()
    parts = (re.fullmatch(r"(.*?)(?:(?:^|\s+)#(.*))?", line.strip()) for line in lines)
    return [(own[1], own[2] or "") for own in parts if own[1]]
