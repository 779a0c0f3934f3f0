"""Lower bounds on the robust distance, which rule a row out from its byte codes alone.

The *k-tail* of a vector x is what remains without its k largest entries. For every cap,
sum(min(|x|, cap) ** p) - k * cap ** p is at most the p-th power of the k-tail's norm.

A query is given as an *interval*, an array of shape (3, d) that holds three bytes for each column:

- The first two are [low, high]. That is one code if the query's value is a byte, a short range if the value
  was rounded to bytes, and the whole range if the value is unknown.
- The third is how far the value lies below the lowest code or above the highest.

A stored code's *gap* is its distance from [low, high]. If that distance is not 0, the third byte is added.
"""

from typing import Any

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Bytes, Ints
from .vector import CACHE_LINE, gap_sum_16, gap_sum_64, gap_sum_256, prefetch

_ROWS_AHEAD = 6
_BYTES_AHEAD = 768
"""The scan prefetches this many bytes of the row that comes ``_ROWS_AHEAD`` rows later."""


@kernel
def gap(code: Any, low: Any, high: Any) -> Any:
    """Return how far ``code`` lies outside [low, high]."""
    return np.uint8(max(code, low) - min(code, high))


@kernel
def next_within(
    codes: Array, rows: Ints, start: int, interval: Bytes, caps: Bytes, squared: bool, limit: float
) -> int:
    """Return the first position from ``start`` whose row has sum(min(gap, caps)) <= limit, or len(rows).

    With ``squared``, the sum is of the squares.
    """
    width, most = codes.shape[1], int(limit) if limit < 1e18 else 1 << 62
    for position in range(start, len(rows)):
        ahead = rows[min(position + _ROWS_AHEAD, len(rows) - 1)] * width
        for column in range(0, min(width, _BYTES_AHEAD), CACHE_LINE):
            prefetch(codes, ahead + column)
        row = rows[position]
        total = column = 0
        # Partial sums are bounds too, so a row is abandoned as soon as it passes the limit.
        while column + 256 <= width and total <= most:
            total += gap_sum_256(codes, row * width + column, interval, caps, column, squared)
            column += 256
        while column + 64 <= width and total <= most:
            total += gap_sum_64(codes, row * width + column, interval, caps, column, squared)
            column += 64
        while column + 16 <= width and total <= most:
            total += gap_sum_16(codes, row * width + column, interval, caps, column, squared)
            column += 16
        while column < width and total <= most:
            term: Any = np.int64(
                min(gap(codes[row, column], interval[0, column], interval[1, column]), caps[column])
            )
            total += term * term if squared else term
            column += 1
        if total <= most:
            return position
    return len(rows)
