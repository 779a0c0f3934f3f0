"""Each query's nearest rows so far, in a max-heap whose first entry is the farthest of them."""

import math
from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Floats, Ints

NO_ROW = np.iinfo(np.int64).max


class Heaps(NamedTuple):
    """One heap for each query, as three arrays of shape (queries, neighbours)."""

    rows: Ints
    distances: Floats
    caps: Floats
    """For each row, the cap at which the lower bound of `distances.bounds` is tight.

    Under k that is the row's largest kept difference. Under a budget it is a price for each unit of cost.
    """


def empty_heaps(n_queries: int, count: int, radius: float = math.inf, cap: float = 0.0) -> Heaps:
    """Return heaps of ``count`` placeholders for each query.

    Any row within ``radius`` displaces a placeholder. With the default radius, so does an infinitely far row.
    """
    shape = n_queries, count
    return Heaps(np.full(shape, NO_ROW), np.full(shape, radius), np.full(shape, cap))


@kernel
def nearest_first(heaps: Heaps) -> tuple[Ints, Floats]:
    """Sort the heaps in place, and return their rows and distances. Ties go to the lower row."""
    rows, distances, caps = heaps
    for query in range(len(rows)):
        for last in range(rows.shape[1] - 1, 0, -1):
            row, distance = rows[query, last], distances[query, last]
            rows[query, last], distances[query, last] = rows[query, 0], distances[query, 0]
            _sift(rows[query, :last], distances[query, :last], caps[query, :last], row, distance, 0.0)
    return rows, distances


@kernel
def _is_worse(distance: float, row: int, other_distance: float, other_row: int) -> bool:
    return distance > other_distance or (distance == other_distance and row > other_row)


@kernel
def beats_worst(heaps: Heaps, query: int, row: int, distance: float) -> bool:
    """Tell whether ``row`` at ``distance`` would displace the worst in the query's heap."""
    return _is_worse(heaps.distances[query, 0], heaps.rows[query, 0], distance, row)


@kernel
def push(heaps: Heaps, query: int, row: int, distance: float, cap: float) -> None:
    """Put ``row`` in the place of the worst in the query's heap."""
    _sift(heaps.rows[query], heaps.distances[query], heaps.caps[query], row, distance, cap)


@kernel
def _sift(rows: Ints, distances: Floats, caps: Floats, row: int, distance: float, cap: float) -> None:
    """Replace the root of one heap by ``row``, and sift it down to its place."""
    place = 0
    while 2 * place + 1 < len(rows):
        child = 2 * place + 1
        if child + 1 < len(rows) and _is_worse(
            distances[child + 1], rows[child + 1], distances[child], rows[child]
        ):
            child += 1
        if not _is_worse(distances[child], rows[child], distance, row):
            break
        rows[place], distances[place], caps[place] = rows[child], distances[child], caps[child]
        place = child
    rows[place], distances[place], caps[place] = row, distance, cap
