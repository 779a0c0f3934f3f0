"""Ranking rows by their true distance. A *measure* says which distance: k-robust or budgeted."""

from typing import Any

import numpy as np
from numba.extending import overload
from numpy.typing import ArrayLike

from ..._support.checks import as_k
from ..._support.compiling import kernel
from ..._support.dataframes import common_columns
from ..._support.types import Bools, Ints
from ...distances.vector import popcount
from ..rows import Queries, Rows, Store
from .budget_scan import BudgetMeasure, scan_budgets
from .heaps import Heaps
from .tail_scan import TailMeasure, scan_tails

Measure = TailMeasure | BudgetMeasure

_SCANS: dict[type, Any] = {TailMeasure: scan_tails, BudgetMeasure: scan_budgets}
_BLOCK_BYTES = 1 << 22
SHARE_WORTH_A_SCAN = 1 / 8
"""An index that would pick more than this share of the rows scans them all instead.

Picked rows come in no order, so each takes several times as long as a row in a scan.
"""


def measure_for(
    rows: Rows, p: float, queries: Any, k: int | None, costs: ArrayLike | None, budget: float, eps: float
) -> Measure:
    """Return the measure that the options of a query ask for."""
    if costs is None:
        if budget != 1.0:
            raise ValueError(f"budget={budget!r} came without costs; give costs too, or k alone.")
        return TailMeasure(as_k(0 if k is None else k, rows.width), p)
    if k is not None:
        raise ValueError(f"k={k!r} and costs were both given; choose one. Costs of 1 / k equal k.")
    if p != 1:
        raise ValueError(f"costs need an index with p=1, and this one has p={p:g}.")
    return BudgetMeasure.checked(
        costs, budget, eps, rows.width, rows.columns or common_columns(costs, queries)
    )


def scan(measure: Measure, store: Store, queries: Queries, query: int, rows: Ints, heaps: Heaps) -> None:
    """Rank ``rows`` for one query, keeping the nearest in its heap. None may be in the heap already."""
    _SCANS[type(measure)](measure, store, queries, query, rows, heaps)


@overload(scan, strict=False)
def _scan_in_kernels(measure: Any, *_: Any) -> Any:
    """Let kernels call `scan`, by choosing the implementation from the measure's type at compile time.

    Passing the implementation as an argument would keep numba from caching the caller.
    """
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


def scan_the_rest(
    measure: Measure, store: Store, queries: Queries, chosen: Bools, ranked: Ints, heaps: Heaps
) -> None:
    """For the ``chosen`` queries, scan the allowed rows that are not in ``ranked``, and add them to it."""
    if chosen.any():
        rest = queries.allowed & ~ranked * chosen[:, None]
        scan_marked(measure, store, queries, rest, heaps)
        ranked |= rest
