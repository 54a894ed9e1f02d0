"""Draws a run's losses and validation score from its TensorBoard logs.

python -m benchmarks.learning_curve runs/xdc_2spk docs/images/curve_2spk.png
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from tensorboard.backend.event_processing.event_accumulator import TENSORS, EventAccumulator
from tensorboard.util.tensor_util import make_ndarray

from xdc_tf.explain import save_figure


def curve(logs: Path, name: str) -> np.ndarray:
    """Thousands of steps, and the values. Where a run was resumed, the later value counts."""
    events = EventAccumulator(str(logs), {TENSORS: 0}).Reload().Tensors(name)
    values = {event.step / 1000: float(make_ndarray(event.tensor_proto)) for event in events}
    return np.array(sorted(values.items())).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model_dir", type=Path)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    logs, figure = arguments.model_dir / "logs", Figure(figsize=(10, 3.4), layout="constrained")
    losses, scores = figure.subplots(1, 2)
    for split, label in (("train", "Training"), ("validation", "Validation")):
        losses.plot(*curve(logs / split, "loss"), label=label)
    losses.set(xlabel="Thousands of steps", ylabel="Loss")
    losses.legend()
    scores.plot(*curve(logs / "validation", "snri"), "C1")
    scores.set(xlabel="Thousands of steps", ylabel="Validation SNRi (dB)")
    for axes in (losses, scores):
        axes.grid(alpha=0.3)
    save_figure(figure, arguments.picture)


if __name__ == "__main__":
    main()
