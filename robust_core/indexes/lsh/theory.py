"""The levels of data-sensitive LSH, and what the paper's section 5 predicts for a query.

The letters are the paper's. There are N levels, and level i has s(i) hash tables. In one of them, two points
at distance ℓ collide with chance f_i(ℓ).
"""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_number, as_vector
from ..._support.types import Array, Floats

__all__ = ["LevelSchedule", "crowding", "expected_collisions"]

_C1 = 3
"""The paper's c₁: a query stops at a level with at most c₁ collisions a table. Any c₁ above e will do."""
_LEAST_BLOCKS = 7
"""A point within r is missed with chance up to exp(-blocks), so ln n blocks are too few for small n."""


@dataclass(frozen=True)
class LevelSchedule:
    """The number of levels of a `DataSensitiveLSH`, and the size of each, by the paper's section 5.1.

    Make one to see what an index would take, or get an index's own from its ``schedule``.

    Attributes
    ----------
    n_rows : int
        The number of stored points; the paper's n.
    r : int
        The search radius in bits, from 1 up.
    eps : float
        An answer may be up to ``(1 + eps) * r`` away. It must be above 0.

    Examples
    --------
    >>> import robust_core as rc
    >>> schedule = rc.LevelSchedule(60_000, r=20, eps=1.0)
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
        """The number of levels: the paper's N = ln n / (1 + ε), rounded up."""
        return max(1, math.ceil(math.log(self.n_rows) / (1 + self.eps)))

    @property
    def n_blocks(self) -> int:
        """The number of blocks in the last level: the paper's T = c ln n with c = 1, but at least 7."""
        return max(_LEAST_BLOCKS, math.ceil(math.log(self.n_rows)))

    @property
    def copies(self) -> int:
        """How many times each bit counts, so that the radius exceeds ln n and 4 (Remark 5.2.4). Usually 1."""
        return math.floor(max(math.log(self.n_rows), 4) / self.r) + 1

    @overload
    def collision_chance(self, level: int, distance: float) -> float: ...

    @overload
    def collision_chance(self, level: int, distance: Array) -> Floats: ...

    def collision_chance(self, level: int, distance: float | Array) -> float | Floats:
        """Return the chance that two points have the same key in one table of a level.

        This is the paper's fᵢ(ℓ) = (1 - 1/r) ** (ℓ i), with both ℓ and r multiplied by `copies`.

        Parameters
        ----------
        level : int
            The level i, from 1 up.
        distance : float or NumPy array
            The Hamming distance ℓ between the points. An array gives an array of chances.

        Examples
        --------
        >>> import robust_core as rc
        >>> round(rc.LevelSchedule(60_000, r=20, eps=1.0).collision_chance(level=1, distance=20), 3)
        0.358
        """
        r = self.copies * self.r
        return (1 - 1 / r) ** (self.copies * level * distance)

    def tables(self, level: int) -> int:
        """Return the number of hash tables in a level: the paper's s(i) = c ln n / fᵢ(r), rounded up.

        With that many, a point within r collides with the query in some table, with high probability.
        `n_blocks` stands for c ln n.

        Parameters
        ----------
        level : int
            The level i, from 1 up.

        Examples
        --------
        >>> import robust_core as rc
        >>> rc.LevelSchedule(60_000, r=20, eps=1.0).tables(1)
        34
        """
        return math.ceil(self.n_blocks / self.collision_chance(level, self.r))

    def threshold(self, level: int) -> int:
        """Return the most collisions with which a query stops at a level: the paper's c₁ s(i), with c₁ = 3.

        Parameters
        ----------
        level : int
            The level i, from 1 up.

        Examples
        --------
        >>> import robust_core as rc
        >>> rc.LevelSchedule(60_000, r=20, eps=1.0).threshold(1)
        102
        """
        return _C1 * self.tables(level)


def _as_distances(distances: ArrayLike) -> Floats:
    vector = as_vector("distances", distances)
    if not (vector >= 0).all():
        raise ValueError(
            "distances holds a negative number or NaN; it takes the query's distance to each point."
        )
    return vector


def expected_collisions(distances: ArrayLike, r: int, eps: float = 1.0) -> Floats:
    """Return a query's expected number of collisions at each level of a `DataSensitiveLSH`.

    This is the paper's Γᵢ = s(i) Σ fᵢ(ℓ) of section 5.2.1, summed over the distances ℓ.

    Parameters
    ----------
    distances : array of shape (n,)
        The query's `hamming_distance` to every stored point.
    r : int
        The index's search radius, from 1 up.
    eps : float
        The index's approximation, above 0. It decides the number of levels.

    Returns
    -------
    float array of shape (n_levels,)
        The first entry is for level 1.

    Examples
    --------
    >>> import robust_core as rc
    >>> rc.expected_collisions([10] + [30] * 999, r=10).round().tolist()
    [897.0, 111.0, 20.0, 9.0]
    """
    vector = _as_distances(distances)
    schedule = LevelSchedule(len(vector), r, eps)
    s, f = schedule.tables, schedule.collision_chance
    ell, counts = np.unique(vector, return_counts=True)
    return np.array([s(i) * f(i, ell) @ counts for i in range(1, schedule.n_levels + 1)])


def crowding(distances: ArrayLike, r: float) -> float:
    """Return how crowded a query's surroundings are, which is about the LSH level at which it stops.

    This is the Δ of the paper's Lemma 5.2.7: the least value with Σ exp(-Δ ℓ / r) ≤ 1, summed over the
    distances ℓ. The expected query time is O(d exp(Δ) log n). Δ is infinite if the query equals one of
    several stored points.

    Parameters
    ----------
    distances : array of shape (n,)
        The query's `hamming_distance` to every stored point.
    r : float
        The search radius, above 0.

    Examples
    --------
    >>> import robust_core as rc
    >>> round(rc.crowding([10] * 20, r=10), 3)  # ln 20
    2.996
    """
    from scipy.optimize import brentq

    ell_over_r, counts = np.unique(_as_distances(distances) / as_number("r", r, above=0), return_counts=True)
    if counts.sum() == 1:
        return 0.0
    if ell_over_r[0] == 0:
        return math.inf
    upper_bound = (math.log(counts.sum()) + 1) / ell_over_r[0]
    return float(brentq(lambda delta: np.exp(-delta * ell_over_r) @ counts - 1, 0, upper_bound))
