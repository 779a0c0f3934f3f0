"""The exact scan, with a first pass that counts in how many coordinates each row is near the query.

Every coordinate that is at least a reach away, and not ignored, adds that much to the L1 distance. So the
count points out the likely winners, and rules out nearly every other row when the query has a near copy.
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
"""Smaller codes stay in the cache, where a sketch saves little."""
_LEAST_WIDTH = 128
_LEAST_ROWS = 2048
_SPARE_ROWS = 48
_REACH_FOR_A_COPY, _REACH_FOR_RUNNERS_UP = 16, 32
"""In codes. The farther the last neighbour, the longer the reach that rules out most."""
_SHARE_FAR = 3 / 4
"""About how many of its coordinates a typical row has far from the query."""


@dataclass(frozen=True, eq=False)
class SketchedScan:
    """The structure of the exact index, which is no more than its rows."""

    rows: Rows

    def with_rows(self, rows: Rows) -> Self:
        return type(self)(rows)

    def search(self, measure: Measure, queries: Queries, heaps: Heaps, most: int | None) -> Work:
        rows, count = self.rows, heaps.rows.shape[1]
        if (
            queries.n_allowed * rows.width < _LEAST_BYTES
            or rows.width < _LEAST_WIDTH
            or queries.n_allowed < max(_LEAST_ROWS, 8 * count, len(rows) // 4)
        ):
            scan_marked(measure, rows.store, queries, queries.allowed, heaps)
            return Work(queries.allowed)
        reach = _REACH_FOR_A_COPY if count == 1 else _REACH_FOR_RUNNERS_UP
        columns, n_ignored = _worth_counting(measure.shares(rows.width))
        counted = columns & ~np.isnan(queries.values)
        counts, n_sketched = rows.sketch.count_near(rows.codes, queries.intervals[:, 0], reach, counted)
        first = from_row(n_sketched, queries.allowed)
        rest = queries.allowed ^ first
        sketched = slice(-(-n_sketched // 64))
        for query, its_counts in enumerate(counts):
            first[query, sketched] |= highest(its_counts, rest[query, sketched], count + _SPARE_ROWS)
        scan_marked(measure, rows.store, queries, first, heaps)

        with np.errstate(over="ignore"):
            reaches = heaps.distances[:, 0] / rows.step / reach
            most_far = (
                np.floor((reaches * (1 + 4 * ROUNDING_MARGIN)) ** measure.p + ROUNDING_MARGIN) + n_ignored
            )
        rest &= ~first
        for query, least_near in enumerate(np.maximum(counted.sum(axis=1) - most_far, 0)):
            rest[query, sketched] = at_least(counts[query], rest[query, sketched], int(least_near))
        scan_marked(measure, rows.store, queries, rest, heaps)
        return Work(first | rest)


def _worth_counting(shares: Floats) -> tuple[Bools, int]:
    """Return the columns to count, and how many of those can be ignored at most.

    A count has no weights, so cheap columns weaken it: they raise that number by more than they add.
    """
    order = np.argsort(-shares, kind="stable")
    spent = np.r_[0, np.minimum(shares[order], 2).cumsum()]
    sizes = np.arange(len(spent))
    n_ignored = sizes - np.searchsorted(spent, spent - 1.00001)
    size = np.argmax(_SHARE_FAR * sizes - n_ignored)
    return np.argsort(order) < size, int(n_ignored[size])
