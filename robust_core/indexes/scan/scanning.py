"""Ranking rows by their true distance, under either measure."""

from typing import Any

import numpy as np
from numba.extending import overload

from ..._support.compiling import kernel
from ..._support.types import Ints
from ...distances.vector import popcount
from ..rows import Queries, Store
from .budget_scan import BudgetMeasure, scan_budgets
from .heaps import Heaps
from .tail_scan import TailMeasure, scan_tails

Measure = TailMeasure | BudgetMeasure

_SCANS: dict[type, Any] = {TailMeasure: scan_tails, BudgetMeasure: scan_budgets}
_BLOCK_BYTES = 1 << 22


def scan(measure: Measure, store: Store, queries: Queries, query: int, rows: Ints, heaps: Heaps) -> None:
    """Let the nearest of ``rows``, which are new to it, into one query's heap."""
    _SCANS[type(measure)](measure, store, queries, query, rows, heaps)


@overload(scan, strict=False)
def _scan_in_kernels(measure: Any, *_: Any) -> Any:
    """Choose by the measure's type when compiling; a kernel passed as an argument would not be cached."""
    chosen = _SCANS[measure.instance_class]
    return lambda measure, *_: chosen(measure, *_)


@kernel
def scan_marked(measure: Measure, store: Store, queries: Queries, marked: Ints, heaps: Heaps) -> None:
    """Scan the rows of each query's bitmap. All queries visit a block of rows while it is in the cache."""
    n_words = marked.shape[1]
    block = min(max(_BLOCK_BYTES // (64 * store.codes.shape[1]), 1), n_words)
    rows = np.empty(64 * block, np.int64)
    for first in range(0, n_words, block):
        for query in range(len(marked)):
            count = 0
            for word in range(first, min(first + block, n_words)):
                bits = marked[query, word]
                while bits:
                    rows[count] = 64 * word + popcount(np.uint64((bits & -bits) - 1))
                    bits, count = bits & (bits - 1), count + 1
            if count:
                scan(measure, store, queries, query, rows[:count], heaps)
