"""Plans: how to sample projections, how many, and how to search each. A plan builds nothing."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._support.types import Floats, Ints, frozen
from .promises import Promise

__all__ = ["Plan", "Projection"]

_TUNED_DRAWS = 40
"""Coordinates in a projection. Only the dozen on a query's path must be clean; the rest give the
tree better splits to choose from."""
_TUNED_ROUNDS = 200
_MOST_TREES = 176
"""At most about 950 bytes a row. If this many miss the recall, their leaves are merged instead."""
_BYTES_FOR_EACH_PROJECTION = 2000


@dataclass(frozen=True, eq=False)
class Projection:
    """A sample of coordinates, stored as a count for each one that was drawn.

    Attributes
    ----------
    coordinates, counts : int arrays
        The coordinates that were drawn, ascending, and how often each was.
    scales : float array
        The factor on each drawn coordinate.
    """

    coordinates: Ints
    counts: Ints
    scales: Floats

    def weights(self, p: float = 1) -> Floats:
        """Return factors w such that the Lp norm of the projected x is that of ``w * x[coordinates]``."""
        return self.counts ** (1 / p) * self.scales


@dataclass(frozen=True, eq=False)
class Plan:
    """The settings of the projection scheme. Printing one tells its size, cost and promise.

    Get one from `robust_plan`, `epsilon_plan` or `budgeted_plan`, or from an index's ``plan``.

    Attributes
    ----------
    name : str
        "tuned", or the part of the paper that it follows.
    n_rows : int
        The number of points that it was made for.
    n_projections : int
        How many projections to sample. A tuned index stops sooner if it has reached ``recall``.
    rounds : int
        The paper's t: a projection joins this many independent samples.
    keep, scales : arrays of shape (d,)
        The chance that one round keeps each coordinate, and the factor on it if it does.
    recall : float or None
        For the tuned plan: the share of trial queries whose source must be proposed.
    approximation : float or None
        For a theorem's plan: each projection proposes a point within this factor of its nearest.
    promise : Promise or None
        For a theorem's plan: what holds of the answer, with high probability.
    """

    name: str
    n_rows: int
    n_projections: int
    rounds: int
    keep: Floats = field(repr=False)
    scales: Floats = field(repr=False)
    recall: float | None = None
    approximation: float | None = None
    promise: Promise | None = None

    def sample(self, number: int, seed: int = 0) -> Projection:
        """Draw projection ``number``: coordinate i is counted Binomial(rounds, keep[i]) times."""
        counts = np.random.default_rng([seed, number]).binomial(self.rounds, self.keep)
        coordinates = np.flatnonzero(counts)
        return Projection(frozen(coordinates), frozen(counts[coordinates]), frozen(self.scales[coordinates]))

    def miss_chance(self, coordinates: Ints) -> float:
        """Return the chance that one projection holds none of ``coordinates`` (numbers, or a mask)."""
        return math.exp(self.rounds * np.log1p(-self.keep[coordinates]).sum())

    @cached_property
    def width(self) -> float:
        """The expected number of distinct coordinates in a projection."""
        return float(-np.expm1(self.rounds * np.log1p(-self.keep)).sum())

    @property
    def nbytes(self) -> int:
        """About the most memory that the search structures take, beyond the data."""
        for_each_row = 8 * self.width + 16 if self.recall is None else 4 + 8 / tree_leaf_size(self.n_rows)
        return round(self.n_projections * (self.n_rows * for_each_row + _BYTES_FOR_EACH_PROJECTION))

    @property
    def query_cost(self) -> int:
        """About the most coordinates that a query reads; a scan reads n d. Trees may read far fewer."""
        if self.recall is not None:
            return round(self.n_projections * tree_leaf_size(self.n_rows) * len(self.keep))
        return round(self.n_projections * (self.n_rows * self.width + len(self.keep)))

    def __str__(self) -> str:
        aim = (
            f"promises {self.promise}"
            if self.promise
            else f"aims at a recall of {self.recall:g} for near copies"
        )
        scans = self.query_cost / (self.n_rows * len(self.keep))
        return (
            f"The {self.name} plan for {self.n_rows:,} points takes up to {self.n_projections:,} "
            f"projections of about {self.width:.0f} coordinates and {self.nbytes / 1e6:,.1f} MB, "
            f"reads up to {scans:,.2f} times what a scan does, and {aim}."
        )


def inverse(keep: Floats) -> Floats:
    """Return the scales of section 4, which make a projected L1 norm right on average."""
    with np.errstate(over="ignore"):
        return frozen(np.divide(1, keep, out=np.zeros(len(keep)), where=keep > 0))


def tree_depth(n_rows: int) -> int:
    """Return the depth for leaves of about 6 rows among 100,000.

    Leaves grow with the square root of n, which keeps the number of trees, and so the memory for
    each row, nearly constant.
    """
    return max(0, round(math.log2(n_rows / max(3.0, math.sqrt(n_rows) / 48))))


def tree_leaf_size(n_rows: int) -> float:
    return n_rows / 2 ** tree_depth(n_rows)


def tuned_plan(n_rows: int, shares: Floats, recall: float, *, rescale: bool) -> Plan:
    """Return the plan of the default index: the paper's sampling, a tree in each projection.

    ``shares`` is the part of the allowance that ignoring each coordinate uses: 1 / k, or cost / budget.
    """
    weights = np.minimum(shares, 1.0)
    # With few coordinates, projections must still differ, or all would hold the bad ones.
    draws = min(_TUNED_DRAWS, max(np.count_nonzero(weights) / 2, 1))
    keep = frozen(weights / weights.sum() * (draws / _TUNED_ROUNDS))
    scales = inverse(keep) if rescale else frozen(np.ones(len(keep)))
    return Plan("tuned", n_rows, _MOST_TREES, _TUNED_ROUNDS, keep, scales, recall)
