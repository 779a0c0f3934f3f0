"""Lower bounds that rule a row out for the price of reading its bytes.

For every cap, sum(min(|x|, cap)) - k * cap is at most the L1 k-tail of x. A query is given as an
interval [low, high] of bytes in each column: one value if it is a byte itself, a short range if it
was rounded to bytes, and the whole range if it is unknown.
"""

import math
from typing import Any

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Bytes, Ints
from .vector import NIBBLE_LANES, gap_sum_16, gap_sum_256, nibble_gap_sum_1, nibble_gap_sum_4, prefetch

_CACHE_LINE = 64
_ROWS_AHEAD = 6
_BYTES_AHEAD = 768
_NIBBLES_AHEAD = 2048
_PACKING_ROWS = 256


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
        for column in range(0, min(width, _BYTES_AHEAD), _CACHE_LINE):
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


def aligned_zeros(*shape: int) -> Bytes:
    """Return bytes that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    padded = np.zeros(size + _CACHE_LINE, np.uint8)
    return padded[-padded.ctypes.data % _CACHE_LINE :][:size].reshape(shape)


def pack_nibbles(codes: Array) -> Bytes:
    """Keep the top four bits of each code, two to a byte, in the order that `nibble_gap_sum` reads."""
    n_groups = -(-codes.shape[1] // (2 * NIBBLE_LANES))
    packed = aligned_zeros(len(codes), n_groups, NIBBLE_LANES)
    block = np.zeros((_PACKING_ROWS, n_groups * 2 * NIBBLE_LANES), np.uint8)
    for start in range(0, len(codes), _PACKING_ROWS):
        count = min(_PACKING_ROWS, len(codes) - start)
        block[:count, : codes.shape[1]] = codes[start : start + count]
        pairs = block[:count].reshape(count, n_groups, 2, NIBBLE_LANES)
        packed[start : start + count] = pairs[:, :, 0] & 0xF0 | pairs[:, :, 1] >> 4
    return packed.reshape(len(codes), -1)


@kernel
def nibble_gap_sum(nibbles: Array, row: int, low: Bytes, high: Bytes, caps: Bytes) -> int:
    """Return sum(min(gap, caps)) for a packed row, whose codes count as their top four bits."""
    width = nibbles.shape[1]
    for column in range(0, width, _CACHE_LINE):
        prefetch(nibbles, row * width + column + _NIBBLES_AHEAD)
    total = column = 0
    while column + 4 * NIBBLE_LANES <= width:
        total += nibble_gap_sum_4(nibbles, row * width + column, low, high, caps, 2 * column)
        column += 4 * NIBBLE_LANES
    while column < width:
        total += nibble_gap_sum_1(nibbles, row * width + column, low, high, caps, 2 * column)
        column += NIBBLE_LANES
    return total
