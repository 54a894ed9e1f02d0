"""The one reader of the JSON files that the package writes: their kind, version and entries."""

import collections
import dataclasses
import json
import re
from typing import Any, TypeVar

import msgspec

from xdc_tf.system.errors import InputError, first_line

# Each takes some hundred bytes of memory, however few it has in the file.
MOST_VALUES = 6_000_000

Schema = TypeVar("Schema")


@dataclasses.dataclass(frozen=True)
class Format:
    """
    Attributes:
        title: What errors call such a file, as in "is not a saved voice".
        version: The newest that this release reads, and the one that it writes.
        kind: The entry that marks such a file, if it has one.
    """

    title: str
    version: int
    kind: str | None = None

    @property
    def header(self) -> dict[str, Any]:
        """The entries that such a file begins with."""
        return ({"kind": self.kind} if self.kind else {}) | {"format_version": self.version}

    def parse(self, text: str | bytes, name: str, schema: type[Schema]) -> Schema:
        """Raises an `InputError` that begins with `name`, and says which entry is wrong.

        Args:
            schema: A dataclass, a `msgspec.Struct`, or any other type that msgspec converts to.
        """
        return self.convert(parse_json(text, name), name, schema)

    def convert(self, content: Any, name: str, schema: type[Schema]) -> Schema:
        """As `parse`, from what `parse_json` gave."""
        if not isinstance(content, dict) or content.get("kind") != self.kind:
            raise InputError(f"{name}: is not {self.title}.")
        version = content.get("format_version")
        if type(version) is not int or version < 1:
            raise damaged(name, f"its format_version is {version!r}, not a number from 1")
        if version > self.version:
            raise InputError(
                f"{name}: has format version {version}, and this release reads up to "
                f"{self.version}. Upgrade xdc_tf."
            )
        try:
            return msgspec.convert(content, schema)
        except ValueError as error:
            raise damaged(name, _with_its_place_first(str(error))) from error


def parse_json(text: str | bytes, name: str) -> Any:
    """By Python's own parser, as msgspec's refuses the file names that are not Unicode."""
    try:
        text = text if isinstance(text, str) else text.decode("utf-8-sig")
        if sum(map(text.count, ",[{")) > MOST_VALUES:
            raise ValueError(f"it has more than {MOST_VALUES:,} values, the most that are read")
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        hint = " It may be cut short." * (error.doc.count("{") > error.doc.count("}"))
        raise InputError(f"{name}, line {error.lineno}: is not JSON: {error.msg}.{hint}") from error
    except (ValueError, RecursionError) as error:
        raise damaged(name, error) from error


def damaged(name: str, cause: Exception | str) -> InputError:
    return InputError(f"{name}: is damaged: {first_line(ValueError(cause))}.")


def _with_its_place_first(message: str) -> str:
    """msgspec ends with a place such as `$.words[3].start`, which counts from 0."""
    fault, _, place = message.partition(" - at `$")
    place = re.sub(r"\[(\d+)\]", lambda index: f".entry {int(index[1]) + 1}", place)
    place = place.replace("[...]", "")  # It leaves out the keys of a mapping.
    fault = fault[:1].lower() + fault[1:]
    return f"{place.strip('.`').replace('.', ', ')}: {fault}" if place else fault


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := dict(pairs)) < len(pairs):
        ((repeated, _),) = collections.Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"{repeated!r} stands twice in one entry")
    return entries
