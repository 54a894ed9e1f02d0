"""Seeded damage to a file's content, as editors, other programs and failing disks do it."""

import copy
import json
import random
import re

import pytest

from xdc_tf import InputError

_WORDS = [
    *["", "nan", "inf", "-1", "1e999", "1e308", "9" * 400, "0x10", "\u0663", "1,5", "<NA>", "#"],
    *['"', "'", ",", ";", "\t", "\n", "{", "}", "[", "/", "\\", "~", "~nobody", "..", "|", "="],
    *["file://[", "file:///%00", "a.ark:1[", "x" * 300, "\u202e", "\x1b", "\U0001f600"],
]
_VALUES = [
    *[None, True, 0, -1, 1, 2, 7, 0.5, 1e-300, 1e9, 1e300, 2**31, 2**63, 10**400],
    *[float("nan"), float("inf"), "", "x", "s1", "background", "\udcff", "x" * 300],
    *[[], [[]], [0], [None], [[0, 0]], {}, {"x": 1}, {"\udcff": 1}],
]


def damaged_texts(text, count):
    """As bytes, each with one to three faults."""
    for seed in range(count):
        rng, data = random.Random(seed), text.encode()
        for _ in range(rng.randint(1, 3)):
            data = rng.choice([_with_other_bytes, _with_another_word, _with_another_word])(
                data, rng
            )
        yield data


def damaged_json(text, count):
    """As bytes of JSON that is well-formed, each with one entry changed, doubled or dropped."""
    whole = json.loads(text)
    for seed in range(count):
        rng, content = random.Random(seed), copy.deepcopy(whole)
        # By its name first, or long lists would get nearly all of the damage.
        places = {}
        for name, parent, key in _places(content, ""):
            places.setdefault(name, []).append((parent, key))
        parent, key = rng.choice(rng.choice(list(places.values())))
        if (chance := rng.random()) < 0.1:
            del parent[key]
        elif chance < 0.2 and isinstance(parent, list):
            parent.append(parent[key])
        else:
            parent[key] = rng.choice(_VALUES)
        yield json.dumps(content).encode()


def assert_read_or_refused(read, path, contents):
    """A refusal is an `InputError` of one short line that begins with the file."""
    refused = 0
    for seed, content in enumerate(contents):
        path.write_bytes(content)
        try:
            read(path)
        except InputError as error:
            refused, message = refused + 1, str(error)
            if not message.startswith(str(path)) or "\n" in message or len(message) > 2000:
                pytest.fail(f"seed {seed}: {message!r}")
        except Exception as error:
            error.add_note(f"seed {seed}: {content[:300]!r}")
            raise
    assert refused


def _with_other_bytes(data, rng):
    start = rng.randint(0, len(data))
    stop = rng.choice([start, start + 1, start + rng.randint(2, 40), len(data)])
    return data[:start] + rng.choice([b"", rng.randbytes(1), data[start:stop] * 2]) + data[stop:]


def _with_another_word(data, rng):
    parts = re.split(rb"([\s,])", data)
    parts[rng.randrange(len(parts))] = rng.choice(_WORDS).encode()
    return b"".join(parts)


def _places(content, name):
    if isinstance(content, dict | list):
        for key in list(content) if isinstance(content, dict) else range(len(content)):
            own = f"{name}.{key if isinstance(key, str) else ''}"
            yield own, content, key
            yield from _places(content[key], own)
