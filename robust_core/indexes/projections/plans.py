"""Plans: how to sample projections, how many, and how to search each. A plan builds nothing."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._support.types import Floats, Ints, frozen
from ..buckets import count_starts
from .promises import Promise

__all__ = ["Plan", "Projection"]

_BYTES_FOR_EACH_PROJECTION = 2000

VOTES = 3
"""Under the tuned plan, a row is ranked once this many projections hold it in the query's bucket."""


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
        How many projections to sample.
    rounds : int
        The paper's t: a projection joins this many independent samples. In the tuned plan, each
        is a single coordinate.
    keep, scales : arrays of shape (d,)
        The chance that one round keeps each coordinate, and the factor on it if it does.
    recall : float or None
        For the tuned plan: the least chance that a true neighbour is returned.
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

    @cached_property
    def _chances(self) -> Floats:
        """The chance that a drawn coordinate is each one."""
        return frozen(self.keep / self.keep.sum())

    def sample(self, number: int, seed: int = 0) -> Projection:
        """Draw projection ``number``: coordinate i is counted Binomial(rounds, keep[i]) times."""
        random = np.random.default_rng([seed, number])
        if self.recall is None:
            counts = random.binomial(self.rounds, self.keep)
        else:
            drawn = random.choice(len(self.keep), self.rounds, p=self._chances)
            counts = np.bincount(drawn, minlength=len(self.keep))
        coordinates = np.flatnonzero(counts)
        return Projection(frozen(coordinates), frozen(counts[coordinates]), frozen(self.scales[coordinates]))

    def miss_chance(self, coordinates: Ints) -> float:
        """Return the chance that one projection holds none of ``coordinates`` (numbers, or a mask)."""
        if self.recall is not None:
            return max(0.0, 1 - float(self._chances[coordinates].sum())) ** self.rounds
        return math.exp(self.rounds * np.log1p(-self.keep[coordinates]).sum())

    @cached_property
    def width(self) -> float:
        """The expected number of distinct coordinates in a projection."""
        with np.errstate(divide="ignore"):
            return float(-np.expm1(self.rounds * np.log1p(-self.keep)).sum())

    @property
    def nbytes(self) -> int:
        """About the most memory that the search structures take, beyond the data."""
        n_rows = self.n_rows
        each = n_rows * (8 * self.width + 16) if self.recall is None else 4 * (n_rows + count_starts(n_rows))
        return round(self.n_projections * (each + _BYTES_FOR_EACH_PROJECTION))

    @property
    def query_cost(self) -> int:
        """About the most coordinates that a query reads; a scan reads n d. Most queries read far fewer."""
        if self.recall is not None:
            return self.n_projections * self.rounds + self.n_rows * len(self.keep)
        return round(self.n_projections * (self.n_rows * self.width + len(self.keep)))

    def __str__(self) -> str:
        aim = (
            f"promises {self.promise}"
            if self.promise
            else f"returns each true neighbour with a chance of at least {self.recall:g}"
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
