"""Conv-TasNet for `benchmarks.race`. Run it where torch is installed."""

import argparse
import json
import time

import numpy as np
import torch
from asteroid.losses import pairwise_neg_sisdr
from asteroid.masknn.norms import GlobLN
from asteroid.models import ConvTasNet


def pit_loss(estimates: torch.Tensor, sources: torch.Tensor) -> torch.Tensor:
    """Conv-TasNet's own loss, the SI-SDR of the better order. Silence has none."""
    energies = sources.square().sum(2)
    has_both = energies.min(1).values > 1e-3 * energies.max(1).values
    pairs = pairwise_neg_sisdr(estimates, sources)
    best = torch.minimum(pairs[:, 0, 0] + pairs[:, 1, 1], pairs[:, 0, 1] + pairs[:, 1, 0])
    return (best * has_both).mean() / 2


def consistent(model: ConvTasNet, mixtures: torch.Tensor) -> torch.Tensor:
    """Estimates that add up to the mixture, as masks' do; this speeds up early training."""
    level = mixtures.std(1, keepdim=True) + 1e-6
    estimates = model(mixtures / level) * level[:, None]
    return estimates + (mixtures - estimates.sum(1))[:, None] / 2


def fused_global_norm(layer: GlobLN, x: torch.Tensor) -> torch.Tensor:
    """What Asteroid's layer computes, in one operation that trains much faster on a CPU."""
    return torch.nn.functional.group_norm(x, 1, layer.gamma, layer.beta, 1e-8)


class Optimizer:
    """Adam, or as X-DC has it: Muon for the matrices, here the 1x1 convolutions, and Adam else."""

    def __init__(self, model: ConvTasNet, muon: bool) -> None:
        self.weights = list(model.parameters())
        # torch's Muon takes two axes only, so it gets views of the kernels.
        self.views = {w: w.data[..., 0] for w in self.weights if muon and w.shape[2:] == (1,)}
        self.parts = [torch.optim.Adam([w for w in self.weights if w not in self.views])]
        if muon:
            self.parts.append(torch.optim.Muon(self.views.values(), adjust_lr_fn="match_rms_adamw"))

    def step(self, loss: torch.Tensor, rate: float) -> None:
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.weights, 5)
        for weight, view in self.views.items():
            view.grad = None if weight.grad is None else weight.grad[..., 0]
        for part in self.parts:
            part.param_groups[0]["lr"] = rate
            part.step()
        for weight in self.weights:
            weight.grad = None


def train(arguments: argparse.Namespace) -> None:
    torch.manual_seed(0)
    settings, examples = json.loads(arguments.settings), np.load(arguments.input, mmap_mode="r")
    rate, size, muon = map(settings.pop, ("rate", "batch", "muon"))
    GlobLN.forward = fused_global_norm
    model = ConvTasNet(n_src=2, **settings)
    optimizer, started, step = Optimizer(model, muon), time.monotonic(), 0
    while (done := (time.monotonic() - started) / (60 * arguments.minutes)) < 1:
        rows = np.arange(step * size, (step + 1) * size) % len(examples)
        sources = torch.from_numpy(examples[rows].astype(np.float32))
        loss = pit_loss(consistent(model, sources.sum(1)), sources)
        optimizer.step(loss, rate * min(1, (step + 1) / 30, (1 - done) / 0.6))
        step += 1
    with torch.inference_mode(), np.load(arguments.mixtures) as mixtures:
        estimates = {
            k: consistent(model.eval(), torch.from_numpy(x)[None])[0] for k, x in mixtures.items()
        }
    np.savez(arguments.output, **estimates)
    print(json.dumps([step, sum(weight.numel() for weight in model.parameters())]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("input", "output", "--settings", "--mixtures"):
        parser.add_argument(name)
    parser.add_argument("--minutes", type=float)
    train(parser.parse_args())
