"""The time to add rows to an index one at a time, and how it grows with the size of the index."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Array

from .faiss_indexes import flat_l2
from .harness import print_table, spread, times

_SIZES = (4096, 65_536)
_INDEXES: dict[str, Callable[[Array], Any]] = {
    "faiss `IndexFlatL2`": flat_l2,
    "`ExactIndex`": rc.ExactIndex,
    "`QuantizedIndex`": partial(rc.QuantizedIndex, n_threads=1),
    "`RobustIndex`": partial(rc.RobustIndex, k=8, n_threads=1),
}


def _microseconds(make: Callable[[Array], Any], n_rows: int) -> float:
    """Return the mean time of an add while the rows double, so that every kind of rebuild counts."""
    rows = np.random.default_rng(0).standard_normal((2 * n_rows, 128), np.float32)
    index, start = make(rows[:n_rows]), time.perf_counter()
    for row in rows[n_rows:, None]:
        index.add(row)
    return 1e6 * (time.perf_counter() - start) / n_rows


def run() -> None:
    rows = []
    for name, make in _INDEXES.items():
        _microseconds(make, 1024)
        few, many = np.transpose([[_microseconds(make, size) for size in _SIZES] for _ in range(3)])
        rows.append([name, spread(few, 0), spread(many, 0), times(many / few)])
    print_table(
        "Microseconds to add one row", ["Index", *(f"From {size:,} rows" for size in _SIZES), "Ratio"], rows
    )
