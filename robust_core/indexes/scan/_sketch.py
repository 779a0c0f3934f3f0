"""The exact scan, with a first pass that counts in how many coordinates each row is near the query.

Every coordinate that is 16 codes away or more, and not ignored, adds that much to the distance. So the
count points out the likely winners, and rules out nearly every other row when the query has a near copy.
Without one, further passes count the coordinates that are 32 and 48 away, and each adds another 16.
"""

import numpy as np

from ..._support.types import Bools, Floats
from ...distances.bitmaps import Sketch, all_rows, at_least, count_marked, highest
from ...distances.tail_kernels import ROUNDING_MARGIN
from ..rows import Probes, Rows
from .leaders import Leaders
from .ranking import Work
from .scanning import Measure, scan_marked

_LEAST_BYTES = 1 << 23
"""Smaller codes stay in the cache, where a sketch saves little."""
_LEAST_ROWS = 2048
_SPARE_FAVOURITES = 8
_REACH = Sketch.BAND // 2
_N_PASSES = Sketch.LONGEST_RUN - 1
"""Pass j takes a query's interval, of up to 3 codes, and all within 16 j of it: at most j + 1 bands."""
_SHARE_WORTH_A_PASS = 1 / 4
_SHARE_FAR = 3 / 4
"""About how many of its coordinates a typical row has far from the query."""


def sketched_scan(rows: Rows, measure: Measure, probes: Probes, leaders: Leaders) -> Work:
    """Find the very nearest rows."""
    n_queries, count = leaders.rows.shape
    left = all_rows(n_queries, len(rows))
    if rows.codes.nbytes < _LEAST_BYTES or len(rows) < max(_LEAST_ROWS, 8 * count):
        scan_marked(measure, rows.store, probes, left, leaders)
        return Work(left)
    columns, n_ignored = _worth_counting(measure.shares(rows.width))
    counted = columns & ~np.isnan(probes.values)
    counts, unsettled = rows.sketch.no_counts(n_queries, _N_PASSES * rows.width), np.arange(n_queries)
    n_kept = counted.sum(axis=1) - n_ignored
    for number in range(1, _N_PASSES + 1):
        lowest = probes.low[unsettled].astype(np.int16) - (number * _REACH - 1)
        rows.sketch.count_within(lowest, number + 1, counted[unsettled], unsettled, counts)
        if number == 1:
            ranked = np.array(
                [highest(*each, count + _SPARE_FAVOURITES) for each in zip(counts, left, strict=True)]
            )
            scan_marked(measure, rows.store, probes, ranked, leaders)
            left &= ~ranked
            with np.errstate(over="ignore"):
                reaches = leaders.distances[:, 0] / rows.step * (measure.l1_factor(rows.width) / _REACH)
                n_far = np.floor(reaches * (1 + 4 * ROUNDING_MARGIN) + ROUNDING_MARGIN)
        for query in unsettled:
            n_near = int(max(number * n_kept[query] - n_far[query], 0))
            left[query] = at_least(counts[query], left[query], n_near)
        are_many = count_marked(left[unsettled]) > _SHARE_WORTH_A_PASS * len(rows)
        unsettled = unsettled[are_many & (n_far < _N_PASSES * n_kept)[unsettled]]
        if not len(unsettled):
            break
    scan_marked(measure, rows.store, probes, left, leaders)
    return Work(ranked | left)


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
