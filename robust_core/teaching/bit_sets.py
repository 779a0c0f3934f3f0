"""Sets of bit codes on which to watch data-sensitive LSH."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_count
from .._support.types import Bools, Floats, Ints
from ..distances.hamming import as_bits
from ..indexes.lsh.index import DataSensitiveLSH

__all__ = ["SYNTHETIC_KINDS", "FlatMap", "near_copies", "synthetic_bits"]

SYNTHETIC_KINDS = ("spread", "clustered", "low-dimensional", "crowded")


def synthetic_bits(kind: str, n: int = 5000, d: int = 784, *, r: int = 40, seed: int = 0) -> Bools:
    """Make random bit codes on which to try `DataSensitiveLSH`. The kinds differ in how crowded they are.

    Parameters
    ----------
    kind : {"spread", "clustered", "low-dimensional", "crowded"}
        "spread" codes are uniform, so any two are about d / 2 bits apart. "clustered" codes form clusters of
        very different sizes and widths. "low-dimensional" codes stand for points of a square, most of them
        near its middle, and their Hamming distance is the points' L1 distance. "crowded" codes are about
        0.7 r apart, which sends queries to the last level.
    n : int, default=5000
        The number of codes.
    d : int, default=784
        The number of bits in a code.
    r : int, default=40
        The radius at which you mean to search, in bits. It sets the widths of "clustered" and "crowded".
    seed : int, default=0
        The same seed gives the same codes.

    Returns
    -------
    bool array of shape (n, d)
        One code in each row.

    Examples
    --------
    >>> import robust_core as rc
    >>> for kind in ("spread", "crowded"):
    ...     bits = rc.synthetic_bits(kind, n=1000)
    ...     distances = (bits[:-1] != bits[1:]).sum(axis=1)
    ...     print(kind, round(distances.mean(), -1))
    spread 390.0
    crowded 30.0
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
    """Set about ``share`` of the bit positions to 0 in every code. Distances shrink by about that share."""
    return bits & (np.random.default_rng(0).random(bits.shape[-1]) >= share)


def near_copies(bits: ArrayLike, rows: Iterable[int], flips: int, seed: int = 0) -> Bools:
    """Make queries with known answers, by copying some codes and flipping random bits of each copy.

    Parameters
    ----------
    bits : array of shape (n, d)
        The codes, as booleans or as 0 and 1. They are not changed.
    rows : iterable of int
        The row numbers of the codes to copy.
    flips : int
        How many bits of each copy to flip, from 0 to d.
    seed : int, default=0
        The seed and a row's number decide which bits flip, whatever other rows are asked for.

    Returns
    -------
    bool array of shape (len(rows), d)
        The copies, each exactly ``flips`` bits from its original.

    Examples
    --------
    >>> import robust_core as rc
    >>> bits = rc.synthetic_bits("spread", n=10)
    >>> queries = rc.near_copies(bits, [2, 7], flips=20)
    >>> (queries != bits[[2, 7]]).sum(axis=1).tolist()
    [20, 20]
    """
    rows = list(rows)
    copies = as_bits("bits", np.asarray(bits)[rows])
    if as_count("flips", flips, least=0) > copies.shape[1]:
        raise ValueError(f"flips={flips} is more than the {copies.shape[1]} bits of a point.")
    for copy, row in zip(copies, rows, strict=True):
        copy[np.random.default_rng([seed, row]).choice(len(copy), flips, replace=False)] ^= True
    return copies


def climbs(lsh: DataSensitiveLSH, queries: Bools) -> tuple[Ints, Ints]:
    """Return the level at which each query stops, and how many look-alikes it has.

    A look-alike is a stored point within 2 r of the query. The count leaves out one, for its original.
    """
    near = np.array([np.count_nonzero(lsh.distances(query) <= 2 * lsh.schedule.r) for query in queries])
    return lsh.levels(queries), np.maximum(near - 1, 0)


class FlatMap:
    """A projection of bit codes onto a plane, for drawing: PCA with two components, fitted to ``bits``."""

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
        """Return the (x, y) of each code. The codes need not be those that the map was fitted to."""
        return ((bits - self._mean) @ self._directions).astype(np.float64)
