"""The exact search for one query under many measures, such as every step of a slider."""

from collections.abc import Sequence

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Array, Bytes, Floats, Ints
from ...distances.bounds import gap
from ..results import Neighbors
from ..rows import Rows
from .heaps import Heaps, beats_worst, empty_heaps, nearest_first, push
from .scanning import Measure, scan
from .tail_scan import TailMeasure

_SMALL_DATA_BYTES = 1 << 24
"""Data up to this size uses the histogram even for few measures, which saves compiling the scan as well."""
_SCANS_PER_HISTOGRAM = 10
"""On larger data, the histogram is used from this many measures up. Fewer are scanned one by one."""


def sweep(rows: Rows, query: Floats, measures: Sequence[Measure], count: int, among: Ints) -> Neighbors:
    """Return the ``count`` nearest of the rows ``among`` under each measure, with shape (measures, count)."""
    count, queries = min(count, len(among)), rows.prepared(query[None], rows.remaining)
    heaps = empty_heaps(len(measures), count)
    ks = [measure.k for measure in measures if isinstance(measure, TailMeasure) and measure.p == 1]
    histogram_pays = len(measures) >= _SCANS_PER_HISTOGRAM or rows.codes.size <= _SMALL_DATA_BYTES
    if histogram_pays and queries.is_bytes[0] and len(ks) == len(measures) and ks == sorted(ks):
        low, high, _ = queries.intervals[0]
        _sweep_tails(rows.codes, among, low, high, np.array(ks, np.int64), heaps)
        return Neighbors(*nearest_first(heaps))
    for step, measure in enumerate(measures):
        # The last step's neighbours go first: they make the bound tight from the start.
        previous = heaps.rows[step - 1] if step else among[:0]
        own = Heaps._make([each[step : step + 1] for each in heaps])
        scan(measure, rows.store, queries, 0, np.r_[previous, among[~np.isin(among, previous)]], own)
    return Neighbors(*nearest_first(heaps))


@kernel
def _sweep_tails(codes: Array, among: Ints, low: Bytes, high: Bytes, ks: Ints, heaps: Heaps) -> None:
    """Read the L1 tail for each of the ascending ``ks`` off one histogram of a row's differences."""
    gaps, counts = np.empty(len(low), np.uint8), np.empty(256, np.int64)
    for row in among:
        tail = 0
        for column in range(len(gaps)):
            gaps[column] = gap(codes[row, column], low[column], high[column])
            tail += gaps[column]
        counts.fill(0)
        for difference in gaps:
            counts[difference] += 1
        largest, dropped = 255, 0
        for step, k in enumerate(ks):
            while dropped + counts[largest] < k:
                tail, dropped = tail - largest * counts[largest], dropped + counts[largest]
                largest -= 1
            distance = float(tail - largest * (k - dropped))
            if distance <= heaps.distances[step, 0] and beats_worst(heaps, step, row, distance):
                push(heaps, step, row, distance, 0.0)
