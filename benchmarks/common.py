"""What the benchmarks share."""

import argparse
import collections
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from xdc_tf.evaluation.metrics import best_si_sdr, si_sdr
from xdc_tf.evaluation.mixture_lists import read_mixture_list

RATE = 8000
XDC = [sys.executable, "-m", "xdc_tf.main"]


def parser_for(description: str | None, with_list: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    if with_list:
        parser.add_argument("mixtures", help="a mixture list")
    parser.add_argument("--model", help="a model folder; by default the bundled one")
    return parser


def improvement(estimates: np.ndarray, sources: np.ndarray) -> float:
    """SI-SDRi in dB, under the better pairing."""
    return float(best_si_sdr(estimates, sources).mean() - si_sdr(sources.sum(0), sources).mean())


def speakers_by_sex(mixtures: str) -> dict[str, dict[str, list[str]]]:
    """Each speaker's files, from a list whose groups include FF and MM and a folder a speaker."""
    found: dict[str, dict[str, set[str]]] = {sex: collections.defaultdict(set) for sex in "FM"}
    for mixture in read_mixture_list(mixtures):
        for path in mixture.sources if mixture.group in ("FF", "MM") else ():
            found[mixture.group[0]][Path(path).parent.name].add(path)
    return {sex: {name: sorted(own[name]) for name in sorted(own)} for sex, own in found.items()}


def time_and_memory(command: Sequence[object], folder: Path | None = None) -> tuple[float, float]:
    """Seconds from start to exit, and the peak resident MiB, of a command run in `folder`."""
    # Through a small process, as a child of this one would start from its peak.
    started = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", _MEASURE, *map(str, command)], cwd=folder)
    return time.perf_counter() - started, int(peak) / 1024


_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
