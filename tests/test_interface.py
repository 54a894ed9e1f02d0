"""Public names, arguments and flags keep working.

`interface.json` began as those of 12bb962, and only grows. To add what is new to it, run
`python -m tests.test_interface`.
"""

import importlib
import inspect
import json
from pathlib import Path

SNAPSHOT = Path(__file__).with_name("interface.json")
PACKAGES = "data explain export layers models people separation training".split()
# What the docs name beside the packages' `__all__`.
DOCUMENTED = {
    "data_prep.prepare": ["prepare"],
    "xdc_tf.audio.reading": ["open_recording", "read_audio"],
    "xdc_tf.audio.settings": ["StftSettings"],
    "xdc_tf.export": ["export"],
    "xdc_tf.losses": [
        "AffinityLoss",
        "PermutationInvariantSNRLoss",
        "reconstruction_loss",
        "snr_targets",
    ],
    "xdc_tf.separation.files": ["separate_file", "write_job"],
}


def arguments_of(item):
    if not callable(item) or (inspect.isclass(item) and issubclass(item, Exception)):
        return []
    parameters = inspect.signature(item).parameters.values()
    return [
        p.name if p.default is p.empty else f"{p.name}={p.default!r}".split(" at 0x")[0]
        for p in parameters
    ]


def members_of(item):
    """Those that the package's own classes define; attributes of instances are not seen."""
    owners = [c for c in getattr(item, "__mro__", ()) if c.__module__.startswith("xdc_tf")]
    return sorted({name for owner in owners for name in vars(owner) if name[0] != "_"})


def interface():
    modules = dict.fromkeys(("xdc_tf", *(f"xdc_tf.{p}" for p in PACKAGES))) | DOCUMENTED
    found = {}
    for module_name, names in modules.items():
        module = importlib.import_module(module_name)
        for name in {*(names or ()), *getattr(module, "__all__", ())}:
            item = getattr(module, name)
            found[f"{module_name}.{name}"] = arguments_of(item)
            found |= {
                f"{module_name}.{name}.{m}": arguments_of(getattr(item, m))
                for m in members_of(item)
            }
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


if __name__ == "__main__":
    pinned, current = json.loads(SNAPSHOT.read_text()), interface()
    pinned |= {name: own for name, own in current.items() if not breaks(pinned.get(name, own), own)}
    lines = [f"{json.dumps(name)}: {json.dumps(pinned[name])}" for name in sorted(pinned)]
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
