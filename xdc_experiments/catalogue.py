"""The paper's speaker settings and experiments."""

import dataclasses
from collections.abc import Callable
from pathlib import Path

from xdc_tf.audio.settings import StftSettings

PAPER_STFT = StftSettings()


@dataclasses.dataclass(frozen=True)
class Setting:
    """A row of the paper's tables of settings. `pair` is None for the two that cannot exist."""

    number: int
    training_speakers: int
    known: bool
    sexes: str
    pair: tuple[str, str] | None


@dataclasses.dataclass(frozen=True)
class Method:
    """Experiments share their models by `name`.

    Attributes:
        flagfile: The stem of `<flagfile>_<n>spk.cfg` among the configs, or the user's own file.
        flags: These follow it.
        stft: That of its records.
    """

    name: str
    flagfile: str | Path
    flags: tuple[str, ...] = ()
    stft: StftSettings = PAPER_STFT


@dataclasses.dataclass(frozen=True)
class Experiment:
    """`methods` is given the X-DC's configured number of templates."""

    summary: str
    methods: Callable[[int], list[Method]]
    training_sets: tuple[int, ...] = (2, 4, 8)
    random_test_weights: bool = False
    unknown_speakers: bool = True


_KNOWN = ("bdl clb", "bdl rms", "clb slt")
_PAIRS = {
    2: ("bdl clb", "", "", "rms slt", "rms aba", "slt zhaa"),
    4: (*_KNOWN, "aba zhaa", "aba bwc", "zhaa lxc"),
    8: (*_KNOWN, "asi svbi", "asi hkk", "svbi hjk"),
    16: (*_KNOWN, "ykwk tni", "ykwk erms", "tni ydck"),
}
SETTINGS = tuple(
    Setting(
        6 * table + row + 1,
        speakers,
        row < 3,
        ("M/F", "M/M", "F/F")[row % 3],
        (pair.split()[0], pair.split()[1]) if pair else None,
    )
    for table, (speakers, pairs) in enumerate(_PAIRS.items())
    for row, pair in enumerate(pairs)
)

_XDC, _CONV, _BLSTM, _DANET, _NMFD = (
    Method(name, name) for name in ("xdc", "gated_conv_dc", "blstm_dc", "danet", "nmfd")
)


def _equal_dimensions(_: int) -> list[Method]:
    return [_XDC] + [
        Method(f"{base.name}_D{size}", base.flagfile, (f"--embedding_dim={size}",))
        for size in (20, 90)
        for base in (_CONV, _BLSTM)
    ]


def _template_grid(templates: int) -> list[Method]:
    # The paper names only one point of its grid, 20 templates above the chosen number.
    return [
        Method(f"xdc_J{j}_M{m}", "xdc", (f"--num_templates={j}", f"--template_frames={m}"))
        for j in (max(1, templates - 20), templates, templates + 20)
        for m in (10, 15, 20)
    ]


def _spare_speakers(_: int) -> list[Method]:
    return [Method(f"xdc_I{count}", "xdc", (f"--max_speakers={count}",)) for count in (2, 3, 4, 5)]


def _stfts(_: int) -> list[Method]:
    """The second has finer bins alone. The third also doubles the time that the encoder sees."""
    hour = (
        "--steps_per_epoch=2500",
        "--epochs=1000",
        "--steps_per_execution=50",
        "--max_minutes=60",
    )
    return [
        Method(f"xdc_window{window}_hop{hop}", "xdc", hour, StftSettings(window=window, hop=hop))
        for window, hop in ((254, 127), (510, 127), (510, 255))
    ]


EXPERIMENTS = {
    "speakers": Experiment(
        "the 24 speaker settings", lambda _: [_XDC, _CONV, _BLSTM, _NMFD], (2, 4, 8, 16)
    ),
    "random_weights": Experiment(
        "test sources at random levels", lambda _: [_XDC, _CONV, _BLSTM], random_test_weights=True
    ),
    "equal_d": Experiment("both DC baselines at D = 20 and 90", _equal_dimensions),
    "template_grid": Experiment("X-DC at three J by three M", _template_grid),
    "spare_speakers": Experiment("X-DC with 2 to 5 outputs", _spare_speakers),
    "danet": Experiment("DANet beside the others", lambda _: [_XDC, _CONV, _BLSTM, _DANET]),
    "stft": Experiment("X-DC with three STFTs, an hour each", _stfts, (4,), unknown_speakers=False),
}
