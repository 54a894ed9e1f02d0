"""Public names, arguments and flags keep working.

Public is what an `__all__` lists. `interface.json` began as the public names of 12bb962, and only
grows. To add what is new to it, and renew docs/reference.md, run this file as a module:
`python -m tests.test_interface`.
"""

import importlib
import inspect
import json
import re
from pathlib import Path

from tests.reference import PAGE, members_of, public_names, reference_page

SNAPSHOT = Path(__file__).with_name("interface.json")
# The package makes these for its user, from parts that are not public.
NOT_MADE_BY_USERS = (
    "Job",
    "Stream",
    "TurnStream",
    "Voice",
    "Explanation",
    "EditFile",
    "Cast",
    "Fingerprint",
    "Result",
)


def arguments_of(item):
    if not callable(item) or (inspect.isclass(item) and issubclass(item, Exception)):
        return []
    parameters = inspect.signature(item).parameters.values()
    return [
        p.name if p.default is p.empty else f"{p.name}={p.default!r}".split(" at 0x")[0]
        for p in parameters
    ]


def interface():
    found = {}
    for name, item in public_names().items():
        found[name] = arguments_of(item)
        found |= {f"{name}.{m}": arguments_of(getattr(item, m)) for m in members_of(item)}
    for program in ("xdc_tf.main", "data_prep.main", "xdc_experiments.main"):
        flags = importlib.import_module(program).define_flags()._values
        found |= {f"{program} --{name}": [f"default={flags[name].default!r}"] for name in flags}
    return found


def breaks(old, new):
    """An argument may gain a default, and new ones with defaults may follow the old ones."""
    old, new = ([a for a in arguments if a not in ("args", "kwargs")] for arguments in (old, new))
    kept = [was in (now, now.partition("=")[0]) for was, now in zip(old, new, strict=False)]
    return sum(kept) < len(old) or not all("=" in argument for argument in new[len(old) :])


def test_nothing_public_was_removed_or_changed_and_all_is_pinned():
    pinned, current = json.loads(SNAPSHOT.read_text()), interface()
    assert not [
        name for name in pinned if name not in current or breaks(pinned[name], current[name])
    ]
    assert current == pinned, "Add what is new with `python -m tests.test_interface`."


def types_named_by(item):
    own = [] if getattr(item, "__name__", "") in NOT_MADE_BY_USERS else [item]
    for member in own + [getattr(item, name) for name in members_of(item)]:
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        if callable(function) and not (inspect.isclass(member) and issubclass(member, Exception)):
            yield from re.findall(r"(?:xdc_tf|data_prep)[\w.]+", str(inspect.signature(function)))


def undeclared_types():
    items = public_names().values()
    declared = {f"{item.__module__}.{item.__name__}" for item in items if inspect.isclass(item)}
    return sorted({name for item in items for name in types_named_by(item)} - declared)


def test_every_type_that_something_public_takes_or_gives_is_public():
    assert not undeclared_types()


def test_the_reference_page_is_that_of_the_docstrings():
    assert PAGE.read_text("utf-8") == reference_page(), "Run `python -m tests.test_interface`."


if __name__ == "__main__":
    PAGE.write_text(reference_page(), "utf-8")
    pinned, current = json.loads(SNAPSHOT.read_text()), interface()
    pinned |= {name: own for name, own in current.items() if not breaks(pinned.get(name, own), own)}
    lines = [f"{json.dumps(name)}: {json.dumps(pinned[name])}" for name in sorted(pinned)]
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
