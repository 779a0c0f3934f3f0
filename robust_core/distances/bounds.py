"""Lower bounds that rule a row out for the price of reading its bytes.

For every cap, sum(min(|x|, cap)) - k * cap is at most the L1 k-tail of x. A query is given as an
interval [low, high] of bytes in each column: one value if it is a byte itself, a short range if it
was rounded to bytes, and the whole range if it is unknown.
"""

from typing import Any

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Bytes, Ints
from .vector import CACHE_LINE, gap_sum_16, gap_sum_256, prefetch

_ROWS_AHEAD = 6
_BYTES_AHEAD = 768


@kernel
def gap(code: Any, low: Any, high: Any) -> Any:
    """Return how far ``code`` lies outside [low, high]."""
    return max(np.int64(code) - np.int64(high), np.int64(low) - np.int64(code), 0)


@kernel
def next_within(
    codes: Array, rows: Ints, start: int, low: Bytes, high: Bytes, caps: Bytes, limit: float
) -> int:
    """Return the first position from ``start`` whose row has sum(min(gap, caps)) <= limit, or len(rows)."""
    width = codes.shape[1]
    for position in range(start, len(rows)):
        ahead = rows[min(position + _ROWS_AHEAD, len(rows) - 1)] * width
        for column in range(0, min(width, _BYTES_AHEAD), CACHE_LINE):
            prefetch(codes, ahead + column)
        row = rows[position]
        total = column = 0
        # Partial sums are bounds too, so a row is abandoned as soon as it passes the limit.
        while column + 256 <= width and total <= limit:
            total += gap_sum_256(codes, row * width + column, low, high, caps, column)
            column += 256
        while column + 16 <= width and total <= limit:
            total += gap_sum_16(codes, row * width + column, low, high, caps, column)
            column += 16
        while column < width and total <= limit:
            total += min(gap(codes[row, column], low[column], high[column]), caps[column])
            column += 1
        if total <= limit:
            return position
    return len(rows)
