"""Workloads, timing and tables that the benchmarks share."""

import gzip
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import faiss
import numpy as np

import robust_core as rc
from robust_core._support.types import Array
from robust_core.images import datasets

N_QUERIES = 1000
_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Workload:
    """Pictures, and noisy copies of some of them with a quarter covered in white."""

    name: str
    pixels: Array
    sources: Array
    queries: Array

    @property
    def data(self) -> Array:
        return self.pixels.reshape(len(self.pixels), -1)

    @property
    def k(self) -> int:
        return int(0.3 * self.data.shape[1])


def covered_copies(name: str, pixels: Array, **occlusion: Any) -> Workload:
    sources = np.random.default_rng(2026).choice(len(pixels), N_QUERIES, replace=False)
    copies = [rc.occlude(pixels[row], "block", 0.25, noise=4, seed=int(row), **occlusion) for row in sources]
    return Workload(name, pixels, sources, np.array([copy.pixels.ravel() for copy in copies]))


@cache
def tiles(count: int = 100_000) -> Workload:
    return covered_copies(f"{count:,} tiles", datasets.photo_tiles(count)[1])


@cache
def fashion() -> Workload:
    """Return Fashion-MNIST's 60,000 training pictures if they are installed, else the bundled 10,000."""
    folder = Path(os.environ.get("FASHION_MNIST", "/usr/share/datasets/fashion-mnist"))
    if (file := folder / "train-images-idx3-ubyte.gz").exists():
        pixels = np.frombuffer(gzip.decompress(file.read_bytes()), np.uint8, offset=16).reshape(-1, 28, 28, 1)
    else:
        pixels = datasets.fashion()[1]
    return covered_copies(f"{len(pixels):,} of Fashion-MNIST", pixels)


def flat_l2(data: Array) -> Any:
    """Return faiss's exact Euclidean index, on one thread."""
    faiss.omp_set_num_threads(1)
    index = faiss.IndexFlatL2(data.shape[1])
    index.add(data.astype(np.float32))
    return index


Contender = tuple[Callable[[Any], Any], Array | Sequence[Any]]
"""A function, and the inputs to call it on one at a time."""


def race(contenders: Mapping[str, Contender]) -> dict[str, float]:
    """Return each contender's seconds for one input: the median of rounds in which they take turns.

    Taking turns exposes all of them to the same spells of noise on a shared machine.
    """
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for function, inputs in contenders.values():
        function(inputs[0])
    for _ in range(_ROUNDS):
        for name, (function, inputs) in contenders.items():
            start = time.perf_counter()
            for item in inputs:
                function(item)
            seconds[name].append((time.perf_counter() - start) / len(inputs))
    return {name: float(np.median(rounds)) for name, rounds in seconds.items()}


def agreement(found: rc.Neighbors, exact: rc.Neighbors) -> float:
    """Return how often the first answer is the exact one."""
    return float(np.mean(found.indices[:, 0] == exact.indices[:, 0]))


def peak_megabytes(pid: int) -> float:
    """Return the most memory that a process has held. Linux only."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.3g}"


def times(ratio: float) -> str:
    return f"{ratio:.0f}×" if ratio >= 20 else f"{ratio:.1f}×" if ratio >= 1 else f"{ratio:.2f}×"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
