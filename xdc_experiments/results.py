"""An experiment's table and bar charts."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from xdc_experiments.catalogue import Setting
from xdc_tf.explain import save_figure
from xdc_tf.system.local_files import write_text
from xdc_tf.system.spreadsheets import format_table

_CHARTED = ("sdr", "sir", "sar")
_METRICS = (*_CHARTED, "sdri", "si_sdri")
_TITLES = ("SDR", "SIR", "SAR", "SDRi", "SI-SDRi")


@dataclasses.dataclass(frozen=True)
class Result:
    """`means` and `deviations` are over the test mixtures, in dB by metric."""

    setting: Setting
    method: str
    minutes: float
    steps: int
    means: dict[str, float]
    deviations: dict[str, float]


def write_results(results: Sequence[Result], notes: Sequence[str], folder: Path) -> None:
    """`results.csv`, `results.md`, and a chart for each number of training speakers."""
    results = sorted(results, key=lambda result: result.setting.number)
    header = ["setting", "training_speakers", "test", "method", "minutes", "steps"]

    def described(result: Result) -> list[object]:
        setting = result.setting
        test = _label(setting).replace("\n", " ")
        return [
            setting.number,
            setting.training_speakers,
            test,
            result.method,
            round(result.minutes, 1),
            result.steps,
        ]

    columns = [f"{metric}{suffix}" for metric in _METRICS for suffix in ("", "_deviation")]
    rows = [
        described(r) + [v[m] for m in _METRICS for v in (r.means, r.deviations)] for r in results
    ]
    write_text(folder / "results.csv", format_table(header + columns, rows))

    table: list[Sequence[object]] = [[*header, *_TITLES], ["---"] * (len(header) + len(_TITLES))]
    table += [
        described(r) + [f"{r.means[m]:.1f} ± {r.deviations[m]:.1f}" for m in _METRICS]
        for r in results
    ]
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in table]
    write_text(
        folder / "results.md", "\n".join([*lines, "", *(f"- {note}" for note in notes)]) + "\n"
    )
    for speakers in {result.setting.training_speakers for result in results}:
        own = [result for result in results if result.setting.training_speakers == speakers]
        save_figure(bar_chart(own, f"{speakers} training speakers"), folder / f"{speakers}spk.png")


def bar_chart(results: Sequence[Result], title: str) -> Figure:
    settings = list(dict.fromkeys(result.setting for result in results))
    methods = list(dict.fromkeys(result.method for result in results))
    figure = Figure(figsize=(max(10, 3.6 * len(settings)), 4), layout="constrained")
    width = 0.8 / len(methods)
    for axes, metric, name in zip(
        figure.subplots(1, 3, sharey=True), _CHARTED, _TITLES, strict=False
    ):
        for index, method in enumerate(methods):
            own = [result for result in results if result.method == method]
            axes.bar(
                np.array([settings.index(r.setting) for r in own]) - 0.4 + (index + 0.5) * width,
                [result.means[metric] for result in own],
                width,
                yerr=[result.deviations[metric] for result in own],
                color=colormaps["tab10"](index % 10),
                label=method if metric == _CHARTED[0] else None,
                error_kw={"linewidth": 0.8},
            )
        axes.set_xticks(range(len(settings)), [_label(setting) for setting in settings], fontsize=9)
        axes.set(title=f"{name} (dB)", axisbelow=True)
        axes.grid(axis="y", alpha=0.4)
    figure.suptitle(f"{title}: mean and standard deviation")
    figure.legend(loc="outside lower center", ncols=min(5, len(methods)), frameon=False)
    return figure


def _label(setting: Setting) -> str:
    known = "known" if setting.known else "unknown"
    return f"{known} {setting.sexes}\n({', '.join(setting.pair or ())})"
