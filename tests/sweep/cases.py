"""What the sweep chooses from, what does not go together, and the cases that follow."""

import functools

from tests.sweep.pairwise import covering_cases
from tests.sweep.recordings import KINDS

SEED = 0
# `serve` has few flags, and tests/server/test_sweep.py holds it to `transcribe` on every kind.
#: A name in dashes is a flag, which None leaves out. The first value of each is the plainest.
CHOICES = {
    "mode": (
        "separate",
        "transcribe",
        "transcribe --report",
        "explain",
        "explain --figures",
        "demo",
        "stream",
        "stream --rttm",
        "evaluate",
    ),
    "kind": tuple(KINDS),
    "seconds": (6, 20),  # A chunk is 16 s.
    "people": (2, 1, 4),
    "--model": (None, "paper_2spk", "paper_4spk"),
    "speaker_model": ("bundled", "pretrained"),
    "speech_detector": ("bundled", "pretrained"),
    "count": (None, "auto", "known"),
    "voice": (None, "Ana"),
    "part": (None, "middle"),
    "channel": (None, "--channel=1", "--each_channel", "--sound_track=2"),
    "--chunk_seconds": (None, 4),
    "--background": (None, True),
    "--refine": (None, True),
    "--adapt_room": (None, True),
    "--upper_band": (None, "rule", "bundled"),
    "--edit": (None, "swap time=1.5-3", "mute speaker=1 band=0-400"),
    "--format": (None, "wav16", "flac24"),
    "documents": (None, "plain", "marked"),
    "--language": (None, "de,en"),
    "--pcm": (None, "f32le"),
    "--latency": (None, 2),
}
_EVERY_MODE_TAKES = "kind seconds people --model speaker_model speech_detector count"
_DECIDING = "voice part channel --chunk_seconds --background --refine --adapt_room --upper_band"
_ALSO_TAKES = {
    "separate": f"{_DECIDING} --edit --format",
    "transcribe": f"{_DECIDING} --format documents --language",
    "explain": f"{_DECIDING} --edit",
    "demo": f"{_DECIDING} --edit --format",
    "stream": "channel --pcm --latency",
    "evaluate": "--chunk_seconds",
}


def _modes(*commands):
    return [("mode", mode) for mode in CHOICES["mode"] if mode.split()[0] in commands]


def _given(name):
    return [(name, value) for value in CHOICES[name][1:]]


_EACH_CHANNEL, _SECOND_TRACK = ("channel", "--each_channel"), ("channel", "--sound_track=2")
_SWAP = ("--edit", "swap time=1.5-3")
#: The command refuses each of these pairs, and a test holds it to that.
REFUSED = [
    *((model, ("--background", True)) for model in _given("--model")),
    *((edit, other) for edit in _given("--edit") for other in [("--refine", True), _EACH_CHANNEL]),
    *((mode, _EACH_CHANNEL) for mode in _modes("explain", "demo", "stream")),
    (("mode", "transcribe --report"), _EACH_CHANNEL),
    *((mode, _SECOND_TRACK) for mode in _modes("stream")),
    *((("kind", kind), _SECOND_TRACK) for kind in KINDS if not KINDS[kind].is_video),
    (("mode", "stream"), ("count", "auto")),
]
# A swap that names nobody needs just two tracks.
_LEFT_OUT = set(map(frozenset, [*REFUSED, *((_SWAP, count) for count in _given("count"))]))


def go_together(first, second):
    for (name, mode), (other, value) in ((first, second), (second, first)):
        if name == "mode" and value is not None:
            taken = f"{_EVERY_MODE_TAKES} {_ALSO_TAKES[mode.split()[0]]}".split()
            if other not in taken:
                return False
    return frozenset((first, second)) not in _LEFT_OUT


@functools.cache
def _can_meet(first, second):
    """Two flags meet only if some mode takes both."""
    modes = [own for own in (first, second) if own[0] == "mode"] or _modes(*_ALSO_TAKES)
    others = [own for own in (first, second) if own[0] != "mode"]
    fitting = (all(go_together(mode, own) for own in others) for mode in modes)
    return go_together(first, second) and any(fitting)


def case_with(choices):
    return {name: values[0] for name, values in CHOICES.items()} | dict(choices)


def name_of(case):
    """All that is not plain about it, for the test's id."""
    unusual = [
        f"{name.lstrip('-')}={value}".removesuffix("=True").removeprefix("channel=--")
        for name, value in case.items()
        if name not in ("mode", "kind") and value != CHOICES[name][0]
    ]
    return ",".join([case["mode"], case["kind"], *unusual]).replace(" --", "+").replace(" ", "_")


#: For `make test`: each mode, kind of file and model once, mostly on one chunk.
QUICK = [
    case_with(choices)
    for choices in (
        {"mode": "demo", "kind": "m4a", "seconds": 20},
        {"mode": "transcribe --report", "kind": "video", "speaker_model": "pretrained"},
        {
            "mode": "transcribe",
            "kind": "call",
            "--format": "wav16",
            "voice": "Ana",
            "documents": "marked",
        },
        {"mode": "separate", "kind": "call", "--model": "paper_4spk"},
        {"mode": "separate", "kind": "surround", "--background": True, "--refine": True},
        {"mode": "explain", "kind": "mp3", "--adapt_room": True, "people": 1},
        {"mode": "stream", "kind": "m4a", "--model": "paper_2spk", "--latency": 2},
        {"mode": "evaluate", "kind": "mp3", "people": 4},
    )
]


@functools.cache
def slow_cases():
    return covering_cases(CHOICES, _can_meet, QUICK, SEED)


def slow_cases_of(*commands):
    return [case for case in slow_cases() if case["mode"].split()[0] in commands]
