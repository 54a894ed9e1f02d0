"""Asteroid's Conv-TasNet for `benchmarks.race`. A script for an environment with torch."""

import argparse
import json
import time

import numpy as np
import soundfile
import torch
from asteroid.models import ConvTasNet
from torch.utils.flop_counter import FlopCounterMode


def separate(arguments: argparse.Namespace) -> None:
    """The standard model, untrained, as its speed does not depend on its weights."""
    waveform, rate = soundfile.read(arguments.input, dtype="float32")
    model, batch, seconds = ConvTasNet(n_src=2).eval(), torch.from_numpy(waveform)[None], []
    with torch.inference_mode():
        for _ in range(arguments.repeats):
            started = time.perf_counter()
            tracks = model(batch)[0].numpy()
            seconds.append(time.perf_counter() - started)
    soundfile.write(arguments.output, tracks.T, rate, "FLOAT")
    if arguments.repeats > 1:
        with FlopCounterMode(display=False) as counter:
            model(batch[:, :rate])
        parameters = sum(weight.numel() for weight in model.parameters())
        print(json.dumps([min(seconds), parameters, counter.get_total_flops() / 2]))


def pit_loss(estimates: torch.Tensor, sources: torch.Tensor) -> torch.Tensor:
    """The SNR loss that X-DC trains with, which is finite when a source is silent."""
    errors = [(order - sources).square().sum((1, 2)) for order in (estimates, estimates.flip(1))]
    energy = sources.sum(1).square().sum(1) + 1e-9
    return 10 * torch.log10(torch.minimum(*errors) / energy + 2e-3).mean()


def consistent(model: ConvTasNet, mixtures: torch.Tensor) -> torch.Tensor:
    """Estimates that add up to the mixture, as masks' do; this speeds up early training."""
    level = mixtures.std(1, keepdim=True) + 1e-6
    estimates = model(mixtures / level) * level[:, None]
    return estimates + (mixtures - estimates.sum(1))[:, None] / 2


def train(arguments: argparse.Namespace) -> None:
    torch.manual_seed(0)
    settings, examples = json.loads(arguments.settings), np.load(arguments.input, mmap_mode="r")
    rate, size = settings.pop("rate"), settings.pop("batch")
    model = ConvTasNet(n_src=2, **settings)
    optimizer, started, step = torch.optim.Adam(model.parameters()), time.monotonic(), 0
    while (done := (time.monotonic() - started) / (60 * arguments.minutes)) < 1:
        optimizer.param_groups[0]["lr"] = rate * min(1, (step + 1) / 30, (1 - done) / 0.6)
        rows = np.arange(step * size, (step + 1) * size) % len(examples)
        sources = torch.from_numpy(examples[rows].astype(np.float32))
        optimizer.zero_grad()
        pit_loss(consistent(model, sources.sum(1)), sources).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 5)
        optimizer.step()
        step += 1
    with torch.inference_mode(), np.load(arguments.mixtures) as mixtures:
        estimates = {
            k: consistent(model.eval(), torch.from_numpy(x)[None])[0] for k, x in mixtures.items()
        }
    np.savez(arguments.output, **estimates)
    print(json.dumps([step, sum(weight.numel() for weight in model.parameters())]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("action", "input", "output", "--settings", "--mixtures"):
        parser.add_argument(name)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--minutes", type=float)
    parsed = parser.parse_args()
    {"separate": separate, "train": train}[parsed.action](parsed)
