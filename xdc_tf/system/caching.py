"""A cached property that threads and forked children do not wait for."""

import functools
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):  # noqa: TID251
    """Python 3.11's has one lock for all instances, so one long recording holds up all others."""

    def __get__(self, instance: Any, owner: type | None = None) -> Value:  # type: ignore[override]
        if instance is None:
            return self  # type: ignore[return-value]
        return instance.__dict__.setdefault(self.attrname, self.func(instance))
