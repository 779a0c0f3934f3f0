"""Ranking stored rows by the evidence that each is the query's original.

The evidence is the log-likelihood ratio of Fellegi and Sunter, "A Theory for Record Linkage", summed over
the cells. An equal cell adds more the rarer its value is. A differing cell adds less the further off it is,
down to a floor. A missing cell adds nothing. The floor caps what one wrong cell can cost, which has the
effect of choosing the paper's k anew for every row.

Values come in units of their column's tolerance, so a difference of 1 or more gets the floor. NaN is a
missing cell.
"""

import math
from typing import NamedTuple

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Floats, Ints
from ..indexes.scan.heaps import Heaps, empty_heaps, nearest_first, push

# The assumed probabilities that a copy's cell is equal to its original's, near it, or unrelated to it.
_EQUAL, _NEAR, _WRONG = 0.65, 0.2, 0.15
FLOOR = math.log(_WRONG)
_FEWEST_ROWS = 100
"""A small table cannot show how rare a value is, so a unique value counts as at most one in this many."""
_BLOCK = 1024
"""This many rows stay in the cache while each query of a batch is compared with them."""


class Weights(NamedTuple):
    """For each cell of the queries, the evidence of an equal stored cell, and of one that barely differs."""

    equal: Array
    near: Array


def weights_of(queries: Array, sorted_columns: list[Array]) -> Weights:
    """Weigh each cell by how rarely a stored row agrees with it by chance."""
    equal, near = np.empty_like(queries), np.empty_like(queries)
    for place, stored in enumerate(sorted_columns):
        values = queries[:, place]
        equal_share, near_share = _share_within(stored, values, 0), _share_within(stored, values, 0.5)
        equal[:, place] = np.log(_EQUAL / equal_share + _NEAR / near_share + _WRONG)
        # A near cell's density falls linearly to 0 at the tolerance, so its peak is twice its mean.
        near[:, place] = np.log(2 * _NEAR / near_share + _WRONG)
    return Weights(equal, near)


def _share_within(stored: Array, values: Array, radius: float) -> Floats:
    """Estimate the share of the sorted ``stored`` values within ``radius`` of each value. It is never 0."""
    counts = stored.searchsorted(values + radius, "right") - stored.searchsorted(values - radius)
    return np.maximum(counts - 1, 0) / len(stored) + 1 / max(len(stored), _FEWEST_ROWS)


def best_rows(columns: Array, queries: Array, weights: Weights, count: int) -> tuple[Ints, Floats]:
    """Return each query's ``count`` best rows and their evidence. ``columns`` has the shape (d, n)."""
    heaps = empty_heaps(len(queries), count)
    _scan(columns, queries, *weights, heaps)
    rows, negated_evidence = nearest_first(heaps)
    return rows, -negated_evidence


@kernel
def _scan(columns: Array, queries: Array, equal: Array, near: Array, heaps: Heaps) -> None:
    """Push each query's best rows on its heap. Heaps keep the lowest values, so the evidence is negated."""
    evidence = np.zeros(_BLOCK, np.float32)
    for start in range(0, columns.shape[1], _BLOCK):
        stop = min(start + _BLOCK, columns.shape[1])
        for query in range(len(queries)):
            evidence[:] = 0
            for place, value in enumerate(queries[query]):
                if not np.isnan(value):
                    _add(evidence, columns[place, start:stop], value, equal[query, place], near[query, place])
            least, n_better = np.float32(-heaps.distances[query, 0]), 0
            for each in evidence:  # This loop is vectorised, and usually lets the next one be skipped.
                n_better += int(each > least)
            for offset in range(stop - start if n_better else 0):
                if evidence[offset] > -heaps.distances[query, 0]:
                    push(heaps, query, start + offset, -np.float64(evidence[offset]), 0.0)


@kernel
def _add(evidence: Array, cells: Array, value: float, equal: float, near: float) -> None:
    """Add ``equal`` where a cell is ``value``, else near - (near - FLOOR) * min(|cell - value|, 1)."""
    one, slope = np.float32(1), near - np.float32(FLOOR)
    for row in range(len(cells)):
        difference = abs(cells[row] - value)
        # Both comparisons are false for a missing cell, which is NaN.
        differing = near - slope * (difference if difference < one else one)
        evidence[row] += differing if difference > 0 else equal if difference == 0 else np.float32(0)
