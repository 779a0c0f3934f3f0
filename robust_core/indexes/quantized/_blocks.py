"""The structure of the quantized index: its rows' codes, in blocks of 64 similar rows."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from ..._support.checks import as_number
from ..._support.growing import Growing
from ..._support.threads import map_threads
from ..._support.types import Array, Bytes, Ints
from ...distances.bitmaps import marked_rows
from ...distances.shuffles import BLOCK_ROWS, N_CODES
from ...storage.file_format import Saved, require
from ..rows import Queries, Rows
from ..scan.heaps import Heaps, empty_heaps, nearest_first
from ..scan.scanning import Measure, scan_marked, scan_the_rest
from ..scan.search import Work
from ._codebook import LONG_RUN, SHORT_RUN, Codebook, columns_in_runs, encoded, train
from ._grouping import grouped
from ._search import search
from ._stages import StagedCodes, stage_ends

_GROWTH_FOR_A_REBUILD = 1.25
"""The codebook and the blocks are rebuilt once the rows have grown by this factor."""
_FEW_ROWS, _FEW_FOR_A_NEIGHBOUR, _SMALL_SHARE = 1024, 32, 1 / 16
"""A query scans its allowed rows if they are at most 1,024, or 32 for each neighbour, or a sixteenth of all.

A scan of so few is as quick as the codes, and misses nothing.
"""
_LEAST_NEIGHBOURS = 10
"""A search looks for at least this many neighbours, even if fewer were asked for.

Their places in the shortlist decide how long it must be, and a single place would say too little.
"""
_ROWS_FOR_A_THREAD = 4 * BLOCK_ROWS


@dataclass(frozen=True, eq=False)
class Blocks:
    """The codebook and the rows' codes.

    Added rows are encoded with the same codebook and appended in the order they come, until a rebuild.
    """

    rows: Rows
    book: Codebook
    order: Growing
    """The row number at each place of the blocks."""
    stages: tuple[Growing, ...]
    """The codes of the runs that each stage of a search reads, as (blocks, runs / 2, 64)."""
    n_grouped: int
    """How many rows there were at the last rebuild. Only those are grouped by similarity."""
    seed: int
    n_threads: int | None

    @classmethod
    def build(cls, rows: Rows, seed: int, n_threads: int | None) -> Self:
        random, numbers = np.random.default_rng(seed), marked_rows(rows.remaining)
        book, order = train(rows.values, numbers, random), grouped(rows.codes, numbers, random)
        stages = tuple(map(Growing, _encoded(book, rows.values, order, n_threads)))
        return cls(rows, book, Growing(order), stages, len(order), seed, n_threads)

    @classmethod
    def from_saved(cls, saved: Saved, seed: int, n_threads: int | None) -> Self:
        """Restore what `arrays` saved, checking every shape and offset that a kernel relies on."""
        rows = Rows.from_saved(saved)
        book, order = _saved_codebook(saved, rows.width), saved.numbers_below("order", len(rows), None)
        counts = np.bincount(order, minlength=len(rows))
        require(
            (counts <= 1).all() and counts[marked_rows(rows.remaining)].all(), "its codes are of other points"
        )
        stages = tuple(
            Growing(saved.array(f"stage_{number}", np.uint8, -(-len(order) // BLOCK_ROWS), size, BLOCK_ROWS))
            for number, size in enumerate(np.diff([0, *stage_ends(book.columns.shape[1])]) // 2)
        )
        n_grouped = int(saved.numbers_below("n_grouped", len(order) + 1, 1)[0])
        return cls(rows, book, Growing(order), stages, n_grouped, seed, n_threads)

    def arrays(self) -> dict[str, Array]:
        """Return the arrays to save, by name."""
        return self.rows.arrays() | {
            "centroids": self.book.centroids,
            "centroid_origin": self.book.origin,
            "centroid_scale": np.array([self.book.scale]),
            "centroid_error": np.array([self.book.error]),
            "order": self.order.values,
            "n_grouped": np.array([self.n_grouped], np.int64),
            # These are copied, because another thread's `add` may fill the last block while it is written.
            **{f"stage_{number}": each.values.copy() for number, each in enumerate(self.stages)},
        }

    @property
    def nbytes(self) -> int:
        return sum(each.values.nbytes for each in (self.order, *self.stages)) + self.book.centroids.nbytes

    def with_rows(self, rows: Rows) -> Self:
        if len(rows) == len(self.rows):
            return replace(self, rows=rows)
        order = self.order.extended(np.arange(len(self.rows), len(rows)))
        if len(order.values) > _GROWTH_FOR_A_REBUILD * self.n_grouped:
            return self.build(rows, self.seed, self.n_threads)
        n_full = len(self.order.values) // BLOCK_ROWS
        more = _encoded(self.book, rows.values, order.values[n_full * BLOCK_ROWS :], self.n_threads)
        stages = tuple(old.extended(new, start=n_full) for old, new in zip(self.stages, more, strict=True))
        return replace(self, rows=rows, order=order, stages=stages)

    def search(self, measure: Measure, queries: Queries, heaps: Heaps, max_candidates: int | None) -> Work:
        store, count = self.rows.store, heaps.rows.shape[1]
        few = max(_FEW_ROWS, _FEW_FOR_A_NEIGHBOUR * count, _SMALL_SHARE * len(self.order.values))
        if queries.n_allowed <= (max_candidates or few):
            scan_marked(measure, store, queries, queries.allowed, heaps)
            return Work(queries.allowed)
        ranked, factors = np.zeros(queries.allowed.shape, np.int64), measure.cap_factors(self.rows.width)
        sought = (
            heaps
            if max_candidates or count >= _LEAST_NEIGHBOURS
            else empty_heaps(len(ranked), _LEAST_NEIGHBOURS)
        )
        is_cut_short = search(
            self.book, self._codes, measure, factors, store, queries, max_candidates or 0, sought, ranked
        )
        scan_the_rest(measure, store, queries, is_cut_short, ranked, sought)
        if sought is not heaps:
            # Keep only as many neighbours as were asked for. Sorted farthest first, they form a max-heap.
            heaps.rows[:], heaps.distances[:] = (each[:, count - 1 :: -1] for each in nearest_first(sought))
        return Work(ranked)

    @cached_property
    def _codes(self) -> StagedCodes:
        return StagedCodes(tuple(each.values for each in self.stages), self.order.values)


def _encoded(book: Codebook, values: Array, order: Ints, n_threads: int | None) -> list[Bytes]:
    """Return the codes of the rows in ``order``, for each stage."""
    parts = np.split(order, range(_ROWS_FOR_A_THREAD, len(order), _ROWS_FOR_A_THREAD))
    blocks = np.concatenate(map_threads(partial(encoded, book, values), parts, n_threads))
    return np.split(blocks, [end // 2 for end in stage_ends(book.columns.shape[1])[:-1]], axis=1)


def _saved_codebook(saved: Saved, width: int) -> Codebook:
    run_length = saved.array("centroids", np.float32, N_CODES, None, None).shape[1]
    require(run_length in (LONG_RUN, SHORT_RUN), "its centroids have the wrong shape")
    columns, origin = columns_in_runs(width, run_length), saved.array("centroid_origin", np.float64, width)
    centroids = saved.array("centroids", np.float32, N_CODES, *columns.shape)
    require(np.isfinite(origin).all() and (np.abs(centroids) <= 1).all(), "its centroids make no sense")
    scale, error = (
        as_number(name, saved.array(name, np.float64, 1)[0], above=0)
        for name in ("centroid_scale", "centroid_error")
    )
    return Codebook(origin, scale, columns, centroids, error)
