"""The differences between a row and a query, and a sum that does not depend on the order of its terms."""

import math

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Floats


@kernel
def fill_differences(row: Array, query: Floats, out: Floats) -> None:
    """Write |row - query| to ``out``. NaN in the query gives 0. Otherwise, NaN in the row gives infinity."""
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
    """Return the compensated sum of ``values``, which has its rounding errors added back.

    Two rows with the same differences in another order then tie exactly.
    """
    total = error = 0.0
    for value in values:
        new_total = total + value
        rounded_value = new_total - total
        error += (total - (new_total - rounded_value)) + (value - rounded_value)
        total = new_total
    return total + error if total < math.inf else math.inf
