"""Sets of bit codes on which to watch data-sensitive LSH."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_count
from .._support.types import Bools, Floats, Ints
from ..distances.hamming import as_bits
from ..indexes.lsh.index import DataSensitiveLSH

__all__ = ["SYNTHETIC_KINDS", "flat_map", "near_copies", "synthetic_bits"]

SYNTHETIC_KINDS = ("spread", "clustered", "low-dimensional", "crowded")


def synthetic_bits(kind: str, n: int = 5000, d: int = 784, *, r: int = 40, seed: int = 0) -> Bools:
    """Return (n, d) random codes that are more or less crowded at the radius ``r``.

    Parameters
    ----------
    kind : str
        "spread": uniform, so all about d / 2 apart. "clustered": clusters of very different sizes and
        widths. "low-dimensional": a plane, denser in the middle, with Hamming distance as its L1
        distance. "crowded": all under ``r`` apart, which sends queries to the last level.
    """
    n, d, r = as_count("n", n), as_count("d", d), as_count("r", r)
    random = np.random.default_rng(as_count("seed", seed, least=0))
    if kind == "spread":
        return random.random((n, d), np.float32) < 0.5
    if kind == "low-dimensional":
        # Each half of the code counts one coordinate in unary.
        halves, steps = np.divmod(2 * np.arange(d), d)
        return random.beta(3, 3, (n, 2))[:, halves] * d > steps
    if kind == "clustered":
        sizes = 1 / np.arange(1, 41) ** 1.5
        members, widths = (
            random.choice(len(sizes), n, p=sizes / sizes.sum()),
            random.uniform(0.5, 2, len(sizes)),
        )
    elif kind == "crowded":
        members, widths = np.zeros(n, int), np.array([0.35])
    else:
        raise ValueError(f"kind={kind!r} is unknown; choose from {', '.join(SYNTHETIC_KINDS)}.")
    centres = random.random((len(widths), d)) < 0.5
    return centres[members] ^ (random.random((n, d), np.float32) < (widths * r / d)[members, None])


def squeezed(bits: Bools, share: float) -> Bools:
    """Return the codes with ``share`` of the bit positions set to 0, which shortens distances by as much."""
    return bits & (np.random.default_rng(0).random(bits.shape[-1]) >= share)


def near_copies(bits: ArrayLike, rows: Iterable[int], flips: int, seed: int = 0) -> Bools:
    """Return the given rows, each with ``flips`` bits flipped, chosen by its number and ``seed`` alone."""
    rows = list(rows)
    copies = as_bits("bits", np.asarray(bits)[rows])
    if as_count("flips", flips, least=0) > copies.shape[1]:
        raise ValueError(f"flips={flips} is more than the {copies.shape[1]} bits of a point.")
    for copy, row in zip(copies, rows, strict=True):
        copy[np.random.default_rng([seed, row]).choice(len(copy), flips, replace=False)] ^= True
    return copies


def climbs(lsh: DataSensitiveLSH, queries: Bools) -> tuple[Ints, Ints]:
    """Return the level at which each query stops, and its look-alikes: the points within 2 r, less one."""
    near = np.array([np.count_nonzero(lsh.distances(query) <= 2 * lsh.schedule.r) for query in queries])
    return lsh.levels(queries), np.maximum(near - 1, 0)


class FlatMap:
    """The two principal directions of some codes. Any other code has a place along them too."""

    def __init__(self, bits: Bools) -> None:
        self._mean = bits.mean(axis=0, dtype=np.float32)
        centred = bits - self._mean
        # Subspace iteration: a full decomposition would take most of a second for a picture.
        directions = np.random.default_rng(0).normal(size=(centred.shape[1], 8)).astype(np.float32)
        for _ in range(6):
            directions = np.linalg.qr(centred.T @ (centred @ directions))[0]
        turn = np.linalg.svd(centred @ directions, full_matrices=False)[2]
        self._directions = np.pad(directions @ turn.T, ((0, 0), (0, 2)))[:, :2]

    def places(self, bits: Bools) -> Floats:
        return ((bits - self._mean) @ self._directions).astype(np.float64)


def flat_map(bits: ArrayLike) -> Floats:
    """Return (n, 2) places for drawing the codes: their first two principal components."""
    codes = as_bits("bits", bits)
    return FlatMap(codes).places(codes)
