"""The pictures that the speed benchmarks search, and their damaged copies."""

import gzip
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

import robust_core as rc
from robust_core._support.types import Array
from robust_core.images import datasets

N_QUERIES = 1000
_TILE = 32
_MIN_DEVIATION = 15


@dataclass(frozen=True, eq=False)
class Workload:
    """Pictures, and as queries noisy copies of the rows `sources`, each with a quarter covered in white."""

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


def covered(pixels: Array, rows: Array, **occlusion: Any) -> Array:
    """Return a flattened noisy copy of each of these rows, with a quarter of it under a block."""
    copies = (rc.occlude(pixels[row], "block", 0.25, noise=4, seed=int(row), **occlusion) for row in rows)
    return np.array([copy.pixels.ravel() for copy in copies])


def covered_copies(name: str, pixels: Array, **occlusion: Any) -> Workload:
    sources = np.random.default_rng(2026).choice(len(pixels), N_QUERIES, replace=False)
    return Workload(name, pixels, sources, covered(pixels, sources, **occlusion))


def tiles(count: int = 100_000) -> Workload:
    """Return tiles of the second half of the photographs in $PHOTOS, or else the bundled tiles."""
    if not (folder := os.environ.get("PHOTOS")):
        return bundled_tiles(count)
    files = sorted(Path(folder).iterdir())
    return covered_copies(f"{count:,} photo tiles", cut_tiles(files[len(files) // 2 :], count))


def both_kinds_of_tiles() -> list[Callable[[int], Workload]]:
    return [tiles, bundled_tiles] if os.environ.get("PHOTOS") else [bundled_tiles]


def bundled_tiles(count: int = 100_000) -> Workload:
    return covered_copies(f"{count:,} bundled tiles", datasets.photo_tiles(count)[1])


def cut_tiles(files: list[Path], count: int) -> Array:
    """Cut grey tiles on the widest grid that yields ``count`` which are not flat."""
    greys = [np.asarray(Image.open(file).convert("L")) for file in files]
    for stride in (32, 24, 16, 12, 8, 6, 4, 2, 1):
        parts = []
        for grey in greys:
            windows = sliding_window_view(grey, (_TILE, _TILE))[::stride, ::stride]
            parts.append(windows[windows.std(axis=(2, 3), dtype=np.float32) >= _MIN_DEVIATION])
        if (total := sum(map(len, parts))) >= count:
            return np.concatenate(parts)[np.arange(count) * total // count, ..., None]
    raise ValueError(f"The photographs yield fewer than {count:,} tiles; give more or larger ones.")


@cache
def fashion() -> Workload:
    """Return Fashion-MNIST's 60,000 training pictures if they are installed, else the bundled 10,000."""
    folder = Path(os.environ.get("FASHION_MNIST", "/usr/share/datasets/fashion-mnist"))
    if (file := folder / "train-images-idx3-ubyte.gz").exists():
        pixels = np.frombuffer(gzip.decompress(file.read_bytes()), np.uint8, offset=16).reshape(-1, 28, 28, 1)
    else:
        pixels = datasets.fashion()[1]
    return covered_copies(f"{len(pixels):,} of Fashion-MNIST", pixels)
