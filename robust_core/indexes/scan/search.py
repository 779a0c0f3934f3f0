"""The steps common to all indexes of numbers: check the queries, rank candidates, pack the answer."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_real_array, check_width, is_sparse
from ..._support.dataframes import columns_of
from ..._support.threads import count_threads, map_threads
from ..._support.types import Array, Floats, Ints
from ..._support.warning import warn
from ...distances.bitmaps import count_marked, marked_rows
from ..results import Explanation, Neighbors, Proposal
from ..rows import Queries, Rows
from .heaps import Heaps, empty_heaps, nearest_first
from .scanning import Measure

_QUERIES_AT_ONCE = 64
_PAIRS_AT_ONCE = 1 << 24
"""This limits a batch's memory: a search keeps up to two bytes for each pair of a query and a row."""
_ALL_IGNORED = "all its known values may be ignored, so the rows tie; give more values, or ignore fewer"
_INFINITE = (
    "every distance is infinite, as when its infinities and a row's NaN are more than k; "
    "ignore more, or rank more rows"
)
_FIRST_GUESS, _GROWTH = 32, 16
"""A radius search asks for 32 neighbours, and for 16 times as many whenever all were within the radius."""


class Work(NamedTuple):
    """What a search did: a bitmap of the rows ranked for each query, and the last query's proposals."""

    ranked: Ints
    proposals: Callable[[], tuple[Proposal, ...]] = tuple


class Structure(Protocol):
    """The search structure that an index builds on its rows. It is immutable, so queries take no lock."""

    @property
    def rows(self) -> Rows: ...

    def with_rows(self, rows: Rows) -> Self:
        """Return the structure for ``rows``, which are the current rows with some added or removed."""

    def search(self, measure: Measure, queries: Queries, heaps: Heaps, max_candidates: int | None) -> Work:
        """Fill each query's heap from its allowed rows, ranking at most ``max_candidates`` of them."""


@dataclass(eq=False, slots=True)
class Search:
    """One call on an index, with all its options but the queries."""

    structure: Structure
    measure: Measure
    allowed: Ints
    max_candidates: int | None
    n_threads: int | None
    warned_of_nan: threading.Event

    def nearest(self, queries: ArrayLike | None, n_neighbors: int) -> Neighbors:
        """Return the nearest rows to each query. With no queries, every remaining row is one."""
        if queries is None:
            return self._nearest_to_each_row(n_neighbors)
        array, count = self._as_queries("queries", queries), self._count(n_neighbors)
        if array.ndim == 1:
            indices, distances, _ = self._run(self._prepared(array[None]), count)
            found = self._packed(indices[0], distances[0])
        else:
            found = self._in_blocks(lambda block: self._prepared(array[block]), len(array), count)
        self._warn("queries", array, found.distances)
        return found

    def within(self, queries: ArrayLike, radius: float, cap: float) -> Neighbors | list[Neighbors]:
        """Return all rows within ``radius`` of each query. ``cap`` is the lower bound's first cap."""
        array, n_rows = self._as_queries("queries", queries), len(self.structure.rows)

        def inside(block: Array, count: int = _FIRST_GUESS) -> list[Neighbors]:
            indices, distances, _ = self._run(self._prepared(block), min(count, n_rows), radius, cap)
            found = [
                self._packed(own[own < n_rows], own_distances[own < n_rows])
                for own, own_distances in zip(indices, distances, strict=True)
            ]
            full = [number for number, each in enumerate(found) if len(each.indices) == count < n_rows]
            for number, more in zip(full, inside(block[full], _GROWTH * count) if full else (), strict=True):
                found[number] = more
            return found

        batch = np.atleast_2d(array)
        blocks = map_threads(lambda block: inside(batch[block]), self._blocks(len(batch)), self.n_threads)
        self._warn("queries", array, np.zeros((*array.shape[:-1], 1)))
        return blocks[0][0] if array.ndim == 1 else [each for block in blocks for each in block]

    def explain(self, query: ArrayLike, n_neighbors: int) -> Explanation:
        """Return the nearest rows to one query, with the coordinates ignored and the rows ranked."""
        rows, array = self.structure.rows, self._as_queries("query", query)
        if array.shape[:-1] == (1,) and (columns_of(query) is not None or is_sparse(query)):
            array = array[0]  # most tables, and sparse matrices, have no form for a single row
        if array.ndim != 1:
            raise ValueError(
                f"query has shape {array.shape}; explain takes one query, of shape ({rows.width},)."
            )
        found, candidates, work = self.trace(array, n_neighbors)
        self._warn("query", array, found.distances)
        chosen = rows.values[found.indices]
        ignored = self.measure.ignored(array, chosen) if len(chosen) else np.zeros(chosen.shape, bool)
        return Explanation(
            found.indices,
            found.distances,
            ignored,
            np.isnan(array),
            candidates,
            work.proposals(),
            ids=found.ids,
        )

    def trace(self, query: Array, n_neighbors: int) -> tuple[Neighbors, Ints, Work]:
        """Return the answer to one checked query, the numbers of the ranked rows, and the search's `Work`."""
        indices, distances, work = self._run(self._prepared(query[None]), self._count(n_neighbors))
        return self._packed(indices[0], distances[0]), marked_rows(work.ranked[0]), work

    def _nearest_to_each_row(self, n_neighbors: int) -> Neighbors:
        """Return each remaining row's nearest other rows.

        A row is left out of its own search beforehand. Dropping the first answer would not do, because other
        rows can tie with it at distance 0.
        """
        rows = self.structure.rows
        numbers = marked_rows(rows.remaining)

        def without_themselves(block: slice) -> Queries:
            queries = self._prepared(rows.values[own := numbers[block]])
            queries.allowed[np.arange(len(own)), own >> 6] &= ~(1 << (own & 63))
            return queries._replace(n_allowed=queries.n_allowed - 1)

        found = self._in_blocks(without_themselves, len(numbers), self._count(n_neighbors, n_left_out=1))
        self._warn(
            "rows", rows.values[numbers] if rows.n_remaining < len(rows) else rows.values, found.distances
        )
        return found

    def _as_queries(self, name: str, queries: ArrayLike) -> Array:
        rows = self.structure.rows
        array = as_real_array(name, queries, may_be_infinite=True, columns=rows.columns)
        check_width(name, array, rows.width)
        if array.dtype.kind == "f" and (blank := np.isnan(array).all(axis=-1)).any():
            which = name if array.ndim == 1 else f"{name}[{blank.argmax()}]"
            raise ValueError(
                f"{which} is all NaN, so nothing is known of it; a query needs a known coordinate."
            )
        return array

    def _count(self, n_neighbors: int, n_left_out: int = 0) -> int:
        """Return how many neighbours each query gets: ``n_neighbors``, or all allowed rows if fewer."""
        rows, max_candidates = self.structure.rows, self.max_candidates
        n_allowed = rows.n_remaining if self.allowed is rows.remaining else count_marked(self.allowed)
        count = min(as_count("n_neighbors", n_neighbors), max(n_allowed - n_left_out, 0))
        if max_candidates is not None and as_count("max_candidates", max_candidates) < count:
            raise ValueError(
                f"max_candidates={max_candidates} cannot fill n_neighbors={n_neighbors}; "
                "allow at least as many."
            )
        return count

    def _prepared(self, queries: Array) -> Queries:
        return self.structure.rows.prepared(queries, self.allowed)

    def _run(
        self, queries: Queries, count: int, radius: float = math.inf, cap: float = 0.0
    ) -> tuple[Ints, Floats, Work]:
        heaps = empty_heaps(len(queries.values), count, radius, cap)
        max_candidates = None if self.max_candidates is None else int(self.max_candidates)
        work = (
            self.structure.search(self.measure, queries, heaps, max_candidates)
            if count
            else Work(0 * queries.allowed)
        )
        return *nearest_first(heaps), work

    def _in_blocks(self, prepared: Callable[[slice], Queries], n_queries: int, count: int) -> Neighbors:
        indices, distances = np.empty((n_queries, count), np.int64), np.empty((n_queries, count))

        def answer(block: slice) -> None:
            indices[block], distances[block], _ = self._run(prepared(block), count)

        map_threads(answer, self._blocks(n_queries), self.n_threads)
        return self._packed(indices, distances)

    def _blocks(self, n_queries: int) -> list[slice]:
        """Split a batch of queries into slices that fit in memory and keep all threads busy."""
        n_rows = max(len(self.structure.rows), 1)
        sizes = _QUERIES_AT_ONCE, _PAIRS_AT_ONCE / n_rows, n_queries / count_threads(self.n_threads)
        size = max(1, math.ceil(min(sizes)))
        return [slice(start, start + size) for start in range(0, n_queries, size)]

    def _packed(self, indices: Ints, distances: Floats) -> Neighbors:
        return Neighbors(indices, distances, ids=self.structure.rows.ids_of(indices))

    def _warn(self, name: str, queries: Array, distances: Floats) -> None:
        if self.structure.rows.row_with_most_nan is not None and not self.warned_of_nan.is_set():
            self._warn_of_nan()
        if distances.size and not (distances.ndim == 1 and 0 < distances[0] < math.inf):
            self._warn_of_ties(name, queries, distances)

    def _warn_of_nan(self) -> None:
        """Warn, once for each index, of a stored row with more NaN than the search may ignore."""
        rows = self.structure.rows
        if not self.measure.can_ignore_all(is_nan := np.isnan(rows.values[rows.row_with_most_nan])):
            self.warned_of_nan.set()
            [its_id] = rows.ids_of(np.array([rows.row_with_most_nan])).tolist()
            warn(
                f"Stored row {its_id!r:.40} has {is_nan.sum()} NaN, more than this search may ignore. Such a "
                "row is infinitely far from a query that has those values, and comes last. Raise k (or the "
                "budget) to cover a row's gaps as well as its errors, fill the gaps in, or remove such rows."
            )

    def _warn_of_ties(self, name: str, queries: Array, distances: Floats) -> None:
        """Warn of queries for which all rows tie, so that the answer is merely the first rows."""
        causes = {
            _ALL_IGNORED: self.measure.can_ignore_all(~np.isnan(queries)),
            _INFINITE: distances[..., 0] == math.inf,
        }
        for cause, holds in causes.items():
            if holds.any():
                which = "the query" if queries.ndim == 1 else f"{name}[{holds.argmax()}]"
                others = f" The same holds for {holds.sum() - 1:,} more." if holds.sum() > 1 else ""
                warn(f"The answer to {which} means nothing: {cause}.{others}")
