"""The paper's figures. Each function returns a Matplotlib figure and needs no display."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xdc_tf.audio.levels import AUDIBLE
from xdc_tf.audio.resampling import resample
from xdc_tf.audio.settings import StftSettings
from xdc_tf.audio.spectra import stft
from xdc_tf.stages.explanation import Explanation
from xdc_tf.system.errors import InputError
from xdc_tf.system.local_files import PathLike, written_together
from xdc_tf.system.pairing import best_order

_MOST_PANELS = 120
_FLOOR_DB = -60


def masks_figure(explanation: Explanation, sources: np.ndarray | None = None) -> Figure:
    """The input X, H~ and the masks; and the labels Y, given the true `[speakers, samples]`."""
    masks, speakers = explanation.masks, len(explanation.activations)
    columns = {"$\\tilde{H}$": decibels(explanation.spectrograms), "Mask": masks}
    if sources is not None:
        columns = {"Labels Y": _labels(explanation, sources), **columns}
    figure = Figure(figsize=(3.3 * (len(columns) + 1), 2.3 * speakers + 0.4), layout="constrained")
    grid = figure.add_gridspec(speakers, len(columns) + 1)
    mixture = figure.add_subplot(grid[:, 0], ylabel="Frequency (Hz)", xlabel="Time (s)")
    _show(mixture, explanation, decibels(explanation.spectrogram), "Input X", "magma")
    for column, (title, pictures) in enumerate(columns.items(), 1):
        for speaker, picture in enumerate(pictures):
            axes = figure.add_subplot(grid[speaker, column])
            axes.set_xlabel("Time (s)" if speaker == speakers - 1 else "")
            colours = "magma" if "H" in title else "gray_r"
            _show(axes, explanation, picture, f"{title}, speaker {speaker + 1}", colours)
    return figure


def templates_figure(templates: np.ndarray, settings: StftSettings | None = None) -> Figure:
    """W `[J, F, M]` to the power 1/5: a panel each, or side by side if they are many."""
    settings, (count, _, frames) = settings or StftSettings(), templates.shape
    shades, top = templates**0.2, settings.sample_rate / 2
    style = {"origin": "lower", "aspect": "auto", "cmap": "magma", "vmin": 0, "vmax": shades.max()}
    if count > _MOST_PANELS or frames == 1:
        rows = 4 if count > _MOST_PANELS else 1
        figure = Figure(figsize=(12, 2.2 * rows + 0.6), layout="constrained")
        parts = np.array_split(np.arange(count), rows)
        for axes, part in zip(figure.subplots(rows, squeeze=False).flat, parts, strict=True):
            extent = (part[0] - 0.5, part[-1] + 0.5, 0, top)
            axes.imshow(
                np.hstack(list(shades[part])), extent=extent, interpolation="nearest", **style
            )
        figure.supxlabel("Template")
    else:
        rows = -(-count // 10)
        figure = Figure(figsize=(12, 2.3 * rows + 0.6), layout="constrained")
        panels = figure.subplots(rows, 10, sharex=True, sharey=True, squeeze=False).ravel()
        for index, axes in enumerate(panels[:count]):
            extent = (0, 1000 * frames / settings.frame_rate, 0, top)
            axes.imshow(shades[index], extent=extent, **style)
            axes.set_title(str(index), fontsize=9, pad=2)
        for axes in panels[count:]:
            axes.set_visible(False)
        figure.supxlabel("Time (ms)")
    figure.supylabel("Frequency (Hz)")
    return figure


def activations_figure(explanation: Explanation, speaker: int) -> Figure:
    """One speaker's H, as a row for each template, to the power 1/3."""
    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplots()
    top = np.quantile(explanation.activations, 0.999)
    shades = np.cbrt(explanation.activations / (top + 1e-30))
    extent = (*_time_extent(explanation), -0.5, shades.shape[1] - 0.5)
    image = axes.imshow(
        shades[speaker], "magma", aspect="auto", origin="lower", extent=extent, vmin=0, vmax=1
    )
    axes.set(title=f"Activations H of speaker {speaker + 1}", xlabel="Time (s)", ylabel="Template")
    figure.colorbar(image, label="Cube root of the activation, with 1 for the top 0.1%")
    return figure


def all_figures(explanation: Explanation) -> dict[str, Figure]:
    """By what follows the stem in their files' names."""
    figures = {
        "masks": masks_figure(explanation),
        "templates": templates_figure(explanation.templates, explanation.stft),
    }
    for row, name in enumerate(explanation.names):
        figures[f"activations_{name}"] = activations_figure(explanation, row)
    return figures


def save_figure(figure: Figure, path: PathLike) -> None:
    with written_together([Path(path)]) as (draft,):
        figure.savefig(draft, dpi=100)


def decibels(magnitude: np.ndarray) -> np.ndarray:
    """From 0 at 60 dB below the peak to 1 at the peak."""
    ratio = magnitude / (magnitude.max() + 1e-30)
    return np.clip(1 - 20 * np.log10(ratio + 1e-30) / _FLOOR_DB, 0, 1)


def _time_extent(explanation: Explanation) -> tuple[float, float]:
    return explanation.stft.seconds_at(-0.5), explanation.stft.seconds_at(
        len(explanation.times) - 0.5
    )


def _show(
    axes: Axes, explanation: Explanation, picture: np.ndarray, title: str, colours: str
) -> None:
    extent = (*_time_extent(explanation), 0, explanation.frequencies[-1])
    axes.imshow(picture, colours, aspect="auto", origin="lower", extent=extent, vmin=0, vmax=1)
    axes.set_title(title)


def _labels(explanation: Explanation, sources: np.ndarray) -> np.ndarray:
    """`[I, F, N]`, in the order of the speakers that they match."""
    speakers, settings = len(explanation.activations), explanation.stft
    if np.shape(sources) != (speakers, len(explanation.mixture)):
        raise InputError(
            f"sources must have shape {(speakers, len(explanation.mixture))}. "
            f"Received: {np.shape(sources)}."
        )
    waveforms = resample(np.asarray(sources, np.float32).T, explanation.rate, settings.sample_rate)
    padded = np.pad(waveforms.T, [(0, 0), (0, settings.hop)])
    spectra = stft(padded, settings)[:, : len(explanation.times)]
    mixture = np.abs(spectra.sum(0))
    loudest = np.abs(spectra).argmax(0) == np.arange(speakers)[:, None, None]
    labels = (loudest & (mixture >= AUDIBLE * mixture.max())).astype(np.float32).transpose(0, 2, 1)
    return labels[best_order(np.einsum("ifn,jfn->ij", explanation.masks, labels))]
