"""The exact scan, with a first pass that counts in how many coordinates each row is near the query.

A coordinate is *near* if it may differ from the query's by less than a fixed radius. Every other coordinate,
unless it is ignored, adds at least that radius to the L1 distance. So the rows with the highest counts are
ranked first. When the query has a near copy, its distance then rules out nearly every other row by its count.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.types import Bools, Floats
from ...distances.bitmaps import from_row
from ...distances.sketch import at_least, highest
from ...distances.tail_kernels import ROUNDING_MARGIN
from ..rows import Queries, Rows
from .heaps import Heaps
from .scanning import Measure, scan_marked
from .search import Work

_LEAST_BYTES = 1 << 23
"""Data with fewer bytes of codes stays in the cache, where the first pass saves little."""
_LEAST_WIDTH = 128
_LEAST_ROWS = 2048
_SPARE_ROWS = 48
"""This many rows with the highest counts are ranked first, beyond the neighbours asked for."""
_RADIUS_FOR_A_COPY, _RADIUS_FOR_RUNNERS_UP = 16, 32
"""The radius, in byte codes, for one neighbour and for several. Farther neighbours need a larger one."""
_FAR_SHARE = 3 / 4
"""In a typical row, about this share of the coordinates is not near the query."""


@dataclass(frozen=True, eq=False)
class SketchedScan:
    """The search structure of the exact index. It needs only the rows, which hold their own sketch."""

    rows: Rows

    def with_rows(self, rows: Rows) -> Self:
        return type(self)(rows)

    def search(self, measure: Measure, queries: Queries, heaps: Heaps, max_candidates: int | None) -> Work:
        rows, count = self.rows, heaps.rows.shape[1]
        if (
            queries.n_allowed * rows.width < _LEAST_BYTES
            or rows.width < _LEAST_WIDTH
            or queries.n_allowed < max(_LEAST_ROWS, 8 * count, len(rows) // 4)
        ):
            scan_marked(measure, rows.store, queries, queries.allowed, heaps)
            return Work(queries.allowed)
        radius = _RADIUS_FOR_A_COPY if count == 1 else _RADIUS_FOR_RUNNERS_UP
        columns, n_ignored = _worth_counting(measure.relative_costs(rows.width))
        counted = columns & ~np.isnan(queries.values)
        counts, n_sketched = rows.sketch.count_near(rows.codes, queries.intervals[:, 0], radius, counted)
        first = from_row(n_sketched, queries.allowed)
        rest = queries.allowed ^ first
        sketched = slice(-(-n_sketched // 64))
        for query, its_counts in enumerate(counts):
            first[query, sketched] |= highest(its_counts, rest[query, sketched], count + _SPARE_ROWS)
        scan_marked(measure, rows.store, queries, first, heaps)

        # A row with more than `most_far` far coordinates cannot beat the worst neighbour so far.
        with np.errstate(over="ignore"):
            distances_in_radii = heaps.distances[:, 0] / rows.step / radius
            most_far = (
                np.floor((distances_in_radii * (1 + 4 * ROUNDING_MARGIN)) ** measure.p + ROUNDING_MARGIN)
                + n_ignored
            )
        rest &= ~first
        for query, least_near in enumerate(np.maximum(counted.sum(axis=1) - most_far, 0)):
            rest[query, sketched] = at_least(counts[query], rest[query, sketched], int(least_near))
        scan_marked(measure, rows.store, queries, rest, heaps)
        return Work(first | rest)


def _worth_counting(relative_costs: Floats) -> tuple[Bools, int]:
    """Return a mask of the columns to count, and the most of those that a row may ignore.

    The count treats all columns alike. Many cheap columns can be ignored at once, so counting them would
    weaken the bound. The costliest columns are taken, as many as make it strongest for a typical row.
    """
    order = np.argsort(-relative_costs, kind="stable")
    spent = np.r_[0, np.minimum(relative_costs[order], 2).cumsum()]
    sizes = np.arange(len(spent))
    n_ignored = sizes - np.searchsorted(spent, spent - 1.00001)
    size = np.argmax(_FAR_SHARE * sizes - n_ignored)
    return np.argsort(order) < size, int(n_ignored[size])
