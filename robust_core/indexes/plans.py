"""Plans: how to sample projections, how many, and how to search each. A plan builds nothing."""

from dataclasses import dataclass, field

import numpy as np

from ..distances._types import Floats, Ints, frozen

__all__ = ["Plan", "Projection"]

_TUNED_DRAWS = 40
"""Coordinates in a projection. Only the dozen on a query's path must be clean; the rest give the
tree better splits to choose from."""
_TUNED_ROUNDS = 200
_MOST_TREES = 176
"""At most about 950 bytes a row. If this many miss the recall, their leaves are merged instead."""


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


@dataclass(frozen=True, eq=False)
class Plan:
    """The settings of the projection scheme.

    Attributes
    ----------
    name : str
        Which kind of plan this is.
    n_rows : int
        The number of points that it was made for.
    n_projections : int
        How many projections to sample. A tuned index stops sooner if it has reached ``recall``.
    rounds : int
        The paper's t: a projection joins this many independent samples.
    keep, scales : arrays of shape (d,)
        The chance that one round keeps each coordinate, and the factor on it if it does.
    recall : float or None
        The share of trial queries whose source a tuned index must propose.
    """

    name: str
    n_rows: int
    n_projections: int
    rounds: int
    keep: Floats = field(repr=False)
    scales: Floats = field(repr=False)
    recall: float | None = None

    def sample(self, number: int, seed: int = 0) -> Projection:
        """Draw projection ``number``: coordinate i is counted Binomial(rounds, keep[i]) times."""
        counts = np.random.default_rng([seed, number]).binomial(self.rounds, self.keep)
        coordinates = np.flatnonzero(counts)
        return Projection(frozen(coordinates), frozen(counts[coordinates]), frozen(self.scales[coordinates]))


def inverse(keep: Floats) -> Floats:
    """Return the scales of section 4, which make a projected L1 norm right on average."""
    with np.errstate(over="ignore"):
        return frozen(np.divide(1, keep, out=np.zeros(len(keep)), where=keep > 0))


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
