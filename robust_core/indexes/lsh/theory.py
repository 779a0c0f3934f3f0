"""The levels of data-sensitive LSH, and what the paper's section 5 predicts for a query."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_number, as_vector
from ..._support.types import Floats

__all__ = ["LevelSchedule", "crowding", "expected_collisions"]

_C1 = 3
"""Collisions allowed for each table. The analysis needs any constant over e."""
_LEAST_BLOCKS = 7
"""A near point is missed with probability exp(-blocks), and ln n alone is too few for small n."""


@dataclass(frozen=True)
class LevelSchedule:
    """The sizes of all levels, for ``n_rows`` points, a radius ``r`` and an approximation ``eps``.

    Examples
    --------
    >>> schedule = LevelSchedule(60_000, r=20, eps=1.0)
    >>> [schedule.tables(level) for level in range(1, schedule.n_levels + 1)]
    [34, 94, 261, 727, 2027, 5654]
    """

    n_rows: int
    r: int
    eps: float

    def __post_init__(self) -> None:
        as_count("n_rows", self.n_rows)
        as_count("r", self.r)
        as_number("eps", self.eps, above=0)

    @property
    def n_levels(self) -> int:
        """N = ln n / (1 + eps), rounded up."""
        return max(1, math.ceil(math.log(self.n_rows) / (1 + self.eps)))

    @property
    def n_blocks(self) -> int:
        """The paper's c ln n, with c = 1."""
        return max(_LEAST_BLOCKS, math.ceil(math.log(self.n_rows)))

    @property
    def copies(self) -> int:
        """How often each bit counts as duplicated, so that the radius exceeds ln n. Mostly 1."""
        return math.floor(max(math.log(self.n_rows), 4) / self.r) + 1

    def collision_chance(self, level: int, distance: Any) -> Any:
        """Return f_i: the chance that one table has the same key for points ``distance`` apart."""
        return (1 - 1 / (self.r * self.copies)) ** (self.copies * level * distance)

    def tables(self, level: int) -> int:
        """Return s(i): enough tables that a point within r collides in some, with high probability."""
        return math.ceil(self.n_blocks / self.collision_chance(level, self.r))

    def threshold(self, level: int) -> int:
        """Return c1 s(i): a query stops at the first level where its collisions are at most this."""
        return _C1 * self.tables(level)


def _as_distances(distances: ArrayLike) -> Floats:
    vector = as_vector("distances", distances)
    if not (vector >= 0).all():
        raise ValueError(
            "distances holds a negative number or NaN; it takes the query's distance to each point."
        )
    return vector


def expected_collisions(distances: ArrayLike, r: int, eps: float = 1.0) -> Floats:
    """Return s(i) * sum(f_i(distances)) for the levels i = 1, 2, ...

    ``distances`` holds the query's `hamming_distance` to every stored point.
    """
    vector = _as_distances(distances)
    schedule = LevelSchedule(len(vector), r, eps)
    values, counts = np.unique(vector, return_counts=True)
    levels = range(1, schedule.n_levels + 1)
    return np.array(
        [schedule.tables(level) * schedule.collision_chance(level, values) @ counts for level in levels]
    )


def crowding(distances: ArrayLike, r: float) -> float:
    """Return the least Δ with sum(exp(-Δ distances / r)) <= 1: about the level at which a query stops.

    It is infinite if the query equals one of several stored points.

    Examples
    --------
    >>> round(crowding([10] * 20, r=10), 3)  # ln 20
    2.996
    """
    from scipy.optimize import brentq

    values, counts = np.unique(_as_distances(distances) / as_number("r", r, above=0), return_counts=True)
    if counts.sum() == 1:
        return 0.0
    if values[0] == 0:
        return math.inf
    surely_enough = (math.log(counts.sum()) + 1) / values[0]
    return float(brentq(lambda delta: np.exp(-delta * values) @ counts - 1, 0, surely_enough))
