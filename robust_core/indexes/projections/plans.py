"""Plans: how to sample projections, how many, and how to search each. A plan builds nothing itself."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..._support.types import Floats, Ints, frozen
from ._sampling import TheoremSampling, TunedSampling
from .promises import Promise

__all__ = ["Plan", "Projection"]

_OVERHEAD_BYTES_PER_PROJECTION = 2000

VOTES = 3
"""Under the tuned plan, a row is ranked once this many projections hold it in the query's bucket."""


@dataclass(frozen=True, eq=False)
class Projection:
    """A random sample of coordinates, with repeats, stored as counts (the paper's Remark 2.1.6).

    Attributes
    ----------
    coordinates : int array
        The distinct coordinates that were drawn, ascending.
    counts : int array
        How often each of them was drawn.
    scales : float array
        The factor by which each of them is multiplied. It is 1 except under costs.
    """

    coordinates: Ints
    counts: Ints
    scales: Floats

    def weights(self, p: float = 1) -> Floats:
        """Return factors w such that the Lp norm of the projected x is that of ``w * x[coordinates]``.

        Parameters
        ----------
        p : float
            The p of the Lp norm, from 1 up.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> projection = rc.Projection(np.array([0, 5]), counts=np.array([1, 4]), scales=np.ones(2))
        >>> projection.weights(p=2).tolist()
        [1.0, 2.0]
        """
        return self.counts ** (1 / p) * self.scales


@dataclass(frozen=True, eq=False)
class Plan:
    """How an index samples and searches its projections. Printing a plan tells its size, cost and guarantee.

    There are two types. The *tuned* plan is the default of `RobustIndex` and `BudgetedIndex`, and has a
    ``recall``; get it from an index's ``plan``. A *theorem's* plan has the paper's constants, and a
    ``promise`` in place of a recall; get one from `robust_plan`, `epsilon_plan` or `budgeted_plan`.

    Attributes
    ----------
    name : str
        "tuned", or the part of the paper that the plan follows.
    n_rows : int
        The number of points that the plan was made for; the paper's n.
    n_projections : int
        How many projections to sample; the paper's L.
    rounds : int
        How many independent samples one projection joins; the paper's t. In the tuned plan, each sample
        is a single coordinate.
    keep : array of shape (d,)
        The chance that one round keeps each coordinate; the paper's τ, or ξ / α under costs.
    scales : array of shape (d,)
        The factor by which each coordinate is multiplied when it is kept.
    recall : float or None
        For the tuned plan: the least chance that a true neighbour is returned. None makes the plan a
        theorem's.
    approximation : float or None
        For a theorem's plan: each projection proposes a point within this factor of its nearest distance.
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

    @property
    def _sampling(self) -> TheoremSampling | TunedSampling:
        """The type of this plan. It follows from the fields, so `dataclasses.replace` can change it."""
        if self.recall is None:
            return TheoremSampling(self.keep, self.rounds)
        return TunedSampling(self.keep, self.rounds, self.recall)

    def sample(self, number: int, seed: int = 0) -> Projection:
        """Draw one of the plan's random projections. The same number and seed give the same projection.

        Coordinate i occurs Binomial(rounds, keep[i]) times in it.

        Parameters
        ----------
        number : int
            Which projection to draw, from 0 up.
        seed : int
            The seed of the index that the projection is for.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> data = np.random.default_rng(0).normal(size=(100, 40))
        >>> plan = rc.robust_plan(100, 40, k=4)
        >>> index = rc.RobustIndex(data, k=4, plan=plan, seed=1)
        >>> plan.sample(0, seed=1).coordinates.tolist() == index.projections[0].coordinates.tolist()
        True
        """
        counts = self._sampling.draw_counts(np.random.default_rng([seed, number]))
        coordinates = np.flatnonzero(counts)
        return Projection(frozen(coordinates), frozen(counts[coordinates]), frozen(self.scales[coordinates]))

    def miss_chance(self, coordinates: Ints) -> float:
        """Return the chance that one projection holds none of the given coordinates.

        Parameters
        ----------
        coordinates : int array, or bool array of shape (d,)
            The coordinates to avoid, such as a query's corrupted ones: distinct numbers, or a mask.

        Examples
        --------
        >>> import numpy as np
        >>> import robust_core as rc
        >>> plan = rc.robust_plan(10_000, 784, k=10, delta=0.5)
        >>> round(plan.miss_chance(np.arange(10)), 3)  # about n ** -delta
        0.01
        """
        return self._sampling.miss_chance(coordinates)

    @cached_property
    def width(self) -> float:
        """The expected number of distinct coordinates in a projection."""
        with np.errstate(divide="ignore"):
            return float(-np.expm1(self.rounds * np.log1p(-self.keep)).sum())

    @property
    def nbytes(self) -> int:
        """An estimate of the most bytes that the search structures take, beyond the data."""
        each = self._sampling.bytes_of_one_projection(self.n_rows, self.width)
        return round(self.n_projections * (each + _OVERHEAD_BYTES_PER_PROJECTION))

    @property
    def query_cost(self) -> int:
        """An estimate of how many values a query reads at worst; a scan reads n d. Most read far fewer."""
        return self._sampling.query_cost(self.n_projections, self.n_rows, self.width)

    def __str__(self) -> str:
        aim = f"promises {self.promise}" if self.promise else self._sampling.aim_without_promise
        scans = self.query_cost / (self.n_rows * len(self.keep))
        return (
            f"The {self.name} plan for {self.n_rows:,} points takes up to {self.n_projections:,} "
            f"projections of about {self.width:.0f} coordinates and {self.nbytes / 1e6:,.1f} MB, "
            f"reads up to {scans:,.2f} times what a scan does, and {aim}."
        )


def inverse(keep: Floats) -> Floats:
    """Return 1 / keep, or 0 where keep is 0. These scales of section 4 make a projected L1 norm unbiased."""
    with np.errstate(over="ignore"):
        return frozen(np.divide(1, keep, out=np.zeros(len(keep)), where=keep > 0))
