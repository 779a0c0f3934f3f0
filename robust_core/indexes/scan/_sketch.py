"""The exact scan, with a first pass that counts in how many coordinates each row is near the query.

Every coordinate that is at least a reach away, and not ignored, adds that much to the distance. So the
count points out the likely winners, and rules out nearly every other row when the query has a near copy.
"""

import numpy as np

from ..._support.types import Bools, Floats
from ...distances.bitmaps import all_rows, at_least, highest
from ...distances.tail_kernels import ROUNDING_MARGIN
from ..rows import Queries, Rows
from .heaps import Heaps
from .ranking import Work
from .scanning import Measure, scan_marked

_LEAST_BYTES = 1 << 23
"""Smaller codes stay in the cache, where a sketch saves little."""
_LEAST_WIDTH = 128
_LEAST_ROWS = 2048
_SPARE_ROWS = 48
_REACH_FOR_A_COPY, _REACH_FOR_RUNNERS_UP = 16, 32
"""In codes. The farther the last neighbour, the longer the reach that rules out most."""
_SHARE_FAR = 3 / 4
"""About how many of its coordinates a typical row has far from the query."""


def sketched_scan(rows: Rows, measure: Measure, queries: Queries, heaps: Heaps) -> Work:
    """Find the very nearest rows."""
    n_queries, count = heaps.rows.shape
    left = all_rows(n_queries, len(rows))
    if (
        rows.codes.nbytes < _LEAST_BYTES
        or rows.width < _LEAST_WIDTH
        or len(rows) < max(_LEAST_ROWS, 8 * count)
    ):
        scan_marked(measure, rows.store, queries, left, heaps)
        return Work(left)
    reach = _REACH_FOR_A_COPY if count == 1 else _REACH_FOR_RUNNERS_UP
    columns, n_ignored = _worth_counting(measure.shares(rows.width))
    counted = columns & ~np.isnan(queries.values)
    counts = rows.sketch.count_near(queries.low, reach, counted)
    shortlist = np.array([highest(each, left[0], count + _SPARE_ROWS) for each in counts])
    scan_marked(measure, rows.store, queries, shortlist, heaps)

    with np.errstate(over="ignore"):
        reaches = heaps.distances[:, 0] / rows.step * (measure.l1_factor(rows.width) / reach)
        most_far = np.floor(reaches * (1 + 4 * ROUNDING_MARGIN) + ROUNDING_MARGIN) + n_ignored
    for query, least_near in enumerate(np.maximum(counted.sum(axis=1) - most_far, 0)):
        left[query] = at_least(counts[query], left[query] & ~shortlist[query], int(least_near))
    scan_marked(measure, rows.store, queries, left, heaps)
    return Work(shortlist | left)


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
