"""The steps that every vector index shares: check the queries, rank candidates, pack the answer."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_real_array, check_width
from ..._support.dataframes import columns_of
from ..._support.threads import count_threads, map_threads
from ..._support.types import Array, Ints
from ...distances.bitmaps import marked_rows
from ..results import Explanation, Neighbors, Proposal
from ..rows import Queries, Rows
from .heaps import Heaps, empty_heaps, nearest_first
from .scanning import Measure
from .tail_scan import TailMeasure

_QUERIES_AT_ONCE = 64
_PAIRS_AT_ONCE = 1 << 24
"""A search keeps up to two bytes for each pair of a query and a row."""
_FORGIVEN = "all its known values may be ignored, so the rows tie; give more values, or ignore fewer"
_INFINITE = (
    "every distance is infinite, as when its infinities and a row's NaN are more than k; "
    "ignore more, or rank more rows"
)
_FIRST_GUESS, _GROWTH = 32, 16
"""How many rows within a radius are asked for, and how many times more whenever that was too few."""


class Work(NamedTuple):
    """What a search did: a bitmap of the rows ranked for each query, and the last query's proposals."""

    ranked: Ints
    proposals: Callable[[], tuple[Proposal, ...]] = tuple


Search = Callable[[Rows, Measure, Queries, Heaps], Work]
"""Fills in the heaps of some queries."""


def _as_queries(name: str, queries: ArrayLike, rows: Rows) -> Array:
    array = as_real_array(name, queries, may_be_infinite=True, columns=rows.columns)
    check_width(name, array, rows.width)
    if array.dtype.kind == "f" and (blank := np.isnan(array).all(axis=-1)).any():
        which = name if array.ndim == 1 else f"{name}[{blank.argmax()}]"
        raise ValueError(f"{which} is all NaN, so nothing is known of it; a query needs a known coordinate.")
    return array


def answer(
    rows: Rows, measure: Measure, search: Search, queries: ArrayLike, n_neighbors: int, n_threads: int | None
) -> Neighbors:
    """Return the nearest rows that ``search`` finds for each query."""
    array = _as_queries("queries", queries, rows)
    count = min(as_count("n_neighbors", n_neighbors), len(rows))

    def nearest(block: Array) -> tuple[Array, Array]:
        search(rows, measure, rows.placed(block), heaps := empty_heaps(len(block), count))
        return nearest_first(heaps)

    if array.ndim == 1:
        indices, distances = nearest(array[None])
        found = Neighbors(indices[0], distances[0])
    elif len(array) == 0:
        return Neighbors(*nearest_first(empty_heaps(0, count)))
    else:
        blocks = _blocks(array, rows, n_threads)
        found = Neighbors(*map(np.concatenate, zip(*map_threads(nearest, blocks, n_threads), strict=True)))
    _warn_if_meaningless("queries", array, measure, found.distances)
    return found


def within(
    rows: Rows, measure: TailMeasure, search: Search, queries: ArrayLike, radius: float, n_threads: int | None
) -> Neighbors | list[Neighbors]:
    """Return all rows that ``search`` finds within ``radius`` of each query."""
    array = _as_queries("queries", queries, rows)
    # The bound is tight for a cap near the largest difference that is kept, here of a row on the boundary.
    cap = 4 * radius / (rows.width - measure.k) ** (1 / measure.p)

    def inside(block: Array, count: int = _FIRST_GUESS) -> list[Neighbors]:
        heaps = empty_heaps(len(block), min(count, len(rows)), radius, cap)
        search(rows, measure, rows.placed(block), heaps)
        pairs = zip(*nearest_first(heaps), strict=True)
        found = [Neighbors(each[each < len(rows)], distances[each < len(rows)]) for each, distances in pairs]
        full = [number for number, each in enumerate(found) if len(each.indices) == count < len(rows)]
        for number, more in zip(full, inside(block[full], _GROWTH * count) if full else (), strict=True):
            found[number] = more
        return found

    blocks = map_threads(inside, _blocks(np.atleast_2d(array), rows, n_threads), n_threads)
    _warn_if_meaningless("queries", array, measure, np.zeros((*array.shape[:-1], 1)))
    return blocks[0][0] if array.ndim == 1 else [each for block in blocks for each in block]


def _blocks(queries: Array, rows: Rows, n_threads: int | None) -> list[Array]:
    sizes = _QUERIES_AT_ONCE, _PAIRS_AT_ONCE / len(rows), len(queries) / count_threads(n_threads)
    size = max(1, math.ceil(min(sizes)))
    return [queries[start : start + size] for start in range(0, len(queries), size)]


def trace(
    rows: Rows, measure: Measure, search: Search, query: Array, count: int
) -> tuple[Neighbors, Ints, Work]:
    """Return the answer to one checked query, the rows that were ranked, and the rest of the work."""
    work = search(rows, measure, rows.placed(query[None]), heaps := empty_heaps(1, min(count, len(rows))))
    indices, distances = nearest_first(heaps)
    return Neighbors(indices[0], distances[0]), marked_rows(work.ranked[0]), work


def explain(rows: Rows, measure: Measure, search: Search, query: ArrayLike, n_neighbors: int) -> Explanation:
    """Return what `answer` does for one query, and how."""
    array = _as_queries("query", query, rows)
    if array.shape[:-1] == (1,) and columns_of(query) is not None:
        array = array[0]  # a table of one row, since only pandas has a row with names
    if array.ndim != 1:
        raise ValueError(f"query has shape {array.shape}; explain takes one query, of shape ({rows.width},).")
    found, candidates, work = trace(rows, measure, search, array, as_count("n_neighbors", n_neighbors))
    _warn_if_meaningless("query", array, measure, found.distances)
    ignored = measure.ignored(array, rows.values[found.indices])
    return Explanation(found.indices, found.distances, ignored, np.isnan(array), candidates, work.proposals())


def _warn_if_meaningless(name: str, queries: Array, measure: Measure, distances: Array) -> None:
    """Warn of answers that are only the first rows, because all rows tie."""
    if distances.ndim == 1 and 0 < distances[0] < math.inf:
        return
    causes = {
        _FORGIVEN: measure.forgives_all(~np.isnan(queries)),
        _INFINITE: distances[..., 0] == math.inf,
    }
    for cause, holds in causes.items():
        if holds.any():
            which = "the query" if queries.ndim == 1 else f"{name}[{holds.argmax()}]"
            others = f" The same holds for {holds.sum() - 1:,} more." if holds.sum() > 1 else ""
            warnings.warn(f"The answer to {which} means nothing: {cause}.{others}", stacklevel=4)
