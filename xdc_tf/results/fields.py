"""Reads the entries of a JSON object one by one, and names the first that is wrong."""

from typing import Any

import numpy as np

from xdc_tf.results.arrays import unpacked

_KINDS = {str: "text", int: "a whole number", bool: "true or false", list: "a list"}


class Fields:
    """Every method raises `ValueError`.

    Args:
        where: What errors call the object, such as `turn 3`.
        keys: All that it must have. It may have no others but `optional`.
    """

    def __init__(self, content: Any, where: str, keys: str, optional: str = "") -> None:
        if not isinstance(content, dict):
            raise ValueError(f"{where} must be an object in braces; found {_shown(content)}")
        if missing := [key for key in keys.split() if key not in content]:
            raise ValueError(f"{where} lacks {missing[0]!r}")
        if unknown := set(content) - {*keys.split(), *optional.split()}:
            raise ValueError(f"{where} has an unknown entry {min(unknown)!r}")
        self.content, self._where = content, where

    def of_kind(self, key: str, kind: type, or_null: bool = False) -> Any:
        value = self.content.get(key)
        if type(value) is not kind and not (or_null and value is None):
            raise self.error(key, f"must be {_KINDS[kind]}; found {_shown(value)}")
        return value

    def whole(self, key: str, least: int, or_null: bool = False) -> Any:
        value = self.of_kind(key, int, or_null)
        if value is not None and value < least:
            raise self.error(key, f"must be at least {least}; found {value}")
        return value

    def number(self, key: str, least: float = 0, or_null: bool = False) -> Any:
        value: Any = self.content.get(key)
        if or_null and value is None:
            return None
        if type(value) not in (int, float) or not least <= value < 1e9:
            raise self.error(key, f"must be a number from {least:g} on; found {_shown(value)}")
        return float(value)

    def array(self, key: str, kind: str, *shape: int | None) -> np.ndarray:
        try:
            return unpacked(self.content[key], kind, shape)
        except ValueError as error:
            raise self.error(key, f"cannot be read: {error}") from error

    def error(self, key: str, fault: str) -> ValueError:
        return ValueError(f"{key!r} of {self._where} {fault}")


def _shown(value: Any) -> str:
    return "nothing" if value is None else repr(value)[:40]
