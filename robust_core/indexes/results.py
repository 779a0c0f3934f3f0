"""What a search returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

from .._support.types import Array, Bools, Floats, Ints

__all__ = ["Duplicates", "Explanation", "LSHAnswer", "LSHStep", "Neighbors", "Proposal"]

_SAME_AS_INDICES: Any = None


@dataclass(frozen=True, eq=False)
class Neighbors:
    """The nearest rows, nearest first; ties go to the lower row number.

    Attributes
    ----------
    indices : int array of shape (n_neighbors,), or (m, n_neighbors) for m queries
        The neighbours' row numbers.
    distances : float array of the same shape
        The true distance to each neighbour.
    ids : array of the same shape
        The neighbours' ids, which are their row numbers unless the index was given others.
    """

    indices: Ints
    distances: Floats
    ids: Array = field(default=_SAME_AS_INDICES, kw_only=True)

    def __post_init__(self) -> None:
        if self.ids is _SAME_AS_INDICES:
            object.__setattr__(self, "ids", self.indices)


@dataclass(frozen=True, eq=False)
class Proposal:
    """The rows that one projection proposed for a query.

    Attributes
    ----------
    consulted : int array
        The coordinates on which the projection compared rows with the query. Under the tuned plan they
        become fewer as the search widens its buckets.
    rows : int array
        The rows that the projection proposed and that were ranked by their true distance.
    bucket : int array or None
        All rows in the query's bucket, each of which got a vote from this projection. None under a
        theorem's plan, which has no buckets.
    """

    consulted: Ints
    rows: Ints
    bucket: Ints | None = None


@dataclass(frozen=True, eq=False)
class Explanation(Neighbors):
    """The answer to one query, and how it came about.

    Attributes
    ----------
    indices, distances, ids : arrays of shape (n_neighbors,)
        The neighbours' row numbers, true distances and ids, nearest first, as in `Neighbors`.
    ignored : bool array of shape (n_neighbors, d)
        The coordinates that were ignored for each neighbour.
    unknown : bool array of shape (d,)
        The query's NaN coordinates, which were left out for every row.
    candidates : int array
        The rows that were ranked by their true distance.
    proposals : tuple of Proposal
        One for each of the index's ``projections``. Empty for `ExactIndex` and `QuantizedIndex`.
    """

    ignored: Bools
    unknown: Bools
    candidates: Ints
    proposals: tuple[Proposal, ...]


@dataclass(frozen=True, slots=True)
class LSHStep:
    """What a data-sensitive LSH query did at one level.

    Attributes
    ----------
    level : int
        The level's number, from 1 up.
    tables : int
        How many hash tables were looked up.
    collisions : int
        The total size of the query's buckets in those tables; the paper's Xᵢ.
    threshold : int
        The most collisions with which a query stops at this level.
    compared : int
        How many distances were computed at this level.
    ending : str or None
        Why the query stopped here, or None if it went on to the next level.

        - "buckets": all colliding points were scanned.
        - "blocks": the last level was scanned until a point within (1 + eps) r turned up, if any did.
        - "early exit": a random member of a bucket was within (1 + eps) r.
        - "scan": the level would exceed ``max_bytes``, so all stored points were scanned.
    index, distance : int or None
        The row number and Hamming distance of the point found, if the query stopped here with one.
    """

    level: int
    tables: int
    collisions: int
    threshold: int
    compared: int
    ending: str | None = None
    index: int | None = None
    distance: int | None = None

    @property
    def stopped(self) -> bool:
        """Whether the query ended at this level."""
        return self.ending is not None


@dataclass(frozen=True, slots=True)
class LSHAnswer:
    """The outcome of a data-sensitive LSH query.

    Attributes
    ----------
    index, distance : int or None
        The row number and Hamming distance of a point within (1 + eps) r, or None if none was found.
    level : int
        The level at which the query stopped.
    exact : bool
        Whether the point is the nearest one, with high probability. That is so if it is within r and all
        colliding points were scanned, or if all stored points were.
    steps : tuple of LSHStep
        What the query did at each level that it visited.
    """

    index: int | None
    distance: int | None
    level: int
    exact: bool
    steps: tuple[LSHStep, ...]

    @property
    def fell_back(self) -> bool:
        """Whether the memory cap made the query scan all points."""
        return self.steps[-1].ending == "scan"

    @property
    def work(self) -> int:
        """The number of table look-ups plus distances computed. Each of them reads d bits once."""
        return sum(step.tables + step.compared for step in self.steps)


class Duplicates(tuple[Any, ...]):
    """A tuple of the names of pictures, or the ids of records, that are copies of each other.

    The member most worth keeping comes first.

    Attributes
    ----------
    identical : tuple of tuples
        The subgroups whose files are the same byte for byte, or whose compared cells are all equal.
        Members outside these subgroups are edited copies.
    """

    identical: tuple[tuple[Any, ...], ...]

    def __new__(cls, names: Iterable[Any], identical: Iterable[Iterable[Any]] = ()) -> Self:
        group = super().__new__(cls, names)
        group.identical = tuple(map(tuple, identical))
        return group
