"""What a search returns."""

from dataclasses import dataclass

from ..distances._types import Bools, Floats, Ints

__all__ = ["Explanation", "Neighbors", "Proposal"]


@dataclass(frozen=True, eq=False)
class Neighbors:
    """The nearest rows, nearest first; ties go to the lower row number.

    Attributes
    ----------
    indices, distances : arrays of shape (n_neighbors,), or (m, n_neighbors) for m queries
        Row numbers, and the true distance to each.
    """

    indices: Ints
    distances: Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """What one projection made of a query.

    Attributes
    ----------
    consulted : int array
        The coordinates that decided it. A tree consults only those on the query's path.
    rows : int array
        The rows that it proposed.
    """

    consulted: Ints
    rows: Ints


@dataclass(frozen=True, eq=False)
class Explanation(Neighbors):
    """The answer to one query, and how it came about.

    Attributes
    ----------
    ignored : bool array of shape (n_neighbors, d)
        The coordinates that were ignored for each neighbour.
    unknown : bool array of shape (d,)
        The query's NaN coordinates, which were left out for every row.
    candidates : int array
        The rows that were ranked by their true distance.
    proposals : tuple of Proposal
        One for each of the index's ``projections``; empty for an exact scan.
    """

    ignored: Bools
    unknown: Bools
    candidates: Ints
    proposals: tuple[Proposal, ...]
