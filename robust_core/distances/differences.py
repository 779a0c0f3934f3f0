"""Differences between a row and a query, and sums of them that do not depend on their order."""

import math

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Floats


@kernel
def fill_differences(row: Array, query: Floats, out: Floats) -> None:
    """Write |row - query|: 0 where the query is unknown, else infinity where the row is."""
    for column in range(len(query)):
        difference = abs(np.float64(row[column]) - query[column])
        if math.isnan(difference):
            difference = 0.0 if math.isnan(query[column]) else math.inf
        out[column] = difference


def differences(rows: Array, query: Floats) -> Floats:
    """Return what ``fill_differences`` writes, for one row or several, without compiling anything."""
    with np.errstate(over="ignore"):
        gaps = np.abs(rows - query)
    return np.where(np.isnan(query), 0.0, np.where(np.isnan(gaps), np.inf, gaps))


@kernel
def careful_sum(values: Floats) -> float:
    """Return the sum with its rounding errors added back, so that shuffled rows tie exactly."""
    total = error = 0.0
    for value in values:
        new_total = total + value
        rounded_value = new_total - total
        error += (total - (new_total - rounded_value)) + (value - rounded_value)
        total = new_total
    return total + error if total < math.inf else math.inf
