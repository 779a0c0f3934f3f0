"""The k-tail of one row, on bytes and on floats."""

import math

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Bytes, Floats
from .bounds import gap
from .differences import careful_sum, fill_differences

ROUNDING_MARGIN = 1e-9
"""A bound rules a row out only if it wins by this share, so rounding never costs an answer."""


def as_byte_interval(rows: Array, query: Floats) -> tuple[Bytes, Bytes] | None:
    """Return the query as [low, high] if it and the rows are all bytes; unknown is [0, 255]."""
    if rows.dtype != np.uint8:
        return None
    low, high = np.empty((2, len(query)), np.uint8)
    return (low, high) if fill_byte_interval(query, low, high) else None


@kernel
def fill_byte_interval(query: Floats, low: Bytes, high: Bytes) -> bool:
    for column, value in enumerate(query):
        if math.isnan(value):
            low[column], high[column] = 0, 255
        elif 0 <= value <= 255 and value == math.floor(value):
            low[column] = high[column] = np.uint8(value)
        else:
            return False
    return True


@kernel
def _power(value: float, p: float) -> float:
    return value if p == 1 else value * value if p == 2 else value**p


@kernel
def _root(value: float, p: float) -> float:
    return value if p == 1 else math.sqrt(value) if p == 2 else value ** (1 / p)


@kernel
def _safe_unit(largest: float, p: float) -> float:
    """Return 1 (which keeps ties exact) unless largest ** p would overflow or vanish."""
    return 1.0 if p * abs(math.log(largest)) < 600 else largest


@kernel
def byte_tail(row: Array, low: Bytes, high: Bytes, k: int, p: float, scratch: Floats) -> tuple[float, float]:
    """Return the Lp norm of the k-tail and its largest entry, from a histogram of the differences."""
    counts = scratch[:256]
    counts.fill(0.0)
    for column in range(len(row)):
        counts[gap(row[column], low[column], high[column])] += 1
    largest, left_to_drop = 255, float(k)
    while largest > 0 and counts[largest] <= left_to_drop:
        left_to_drop -= counts[largest]
        largest -= 1
    if largest == 0:
        return 0.0, 0.0
    counts[largest] -= left_to_drop
    unit = _safe_unit(float(largest), p)
    for value in range(largest + 1):
        counts[value] *= _power(value / unit, p)
    return unit * _root(careful_sum(counts[: largest + 1]), p), float(largest)


@kernel
def _select(values: Floats, rank: int) -> None:
    """Reorder so that ``values[rank]`` has nothing larger before it and nothing smaller after it.

    This is ``np.partition`` in place; numba's version copies, and takes seconds to compile.
    """
    first, last = 0, len(values) - 1
    while first < last:
        pivot, left, right = values[(first + last) // 2], first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            first = left
        if rank < left:
            last = right


@kernel
def float_tail(differences: Floats, k: int, p: float) -> tuple[float, float]:
    """Return the Lp norm of the k-tail and its largest entry. Overwrites ``differences``."""
    n_kept = len(differences) - k
    _select(differences, n_kept - 1)
    largest = differences[n_kept - 1]
    if largest == 0 or largest == math.inf:
        return largest, largest
    unit = _safe_unit(largest, p)
    for column in range(n_kept):
        differences[column] = _power(differences[column] / unit, p)
    return unit * _root(careful_sum(differences[:n_kept]), p), largest


@kernel
def tail_must_exceed(differences: Floats, k: int, p: float, cap: float, distance: float) -> bool:
    """Tell whether sum(min(|x|, cap) ** p) - k * cap ** p shows the k-tail to be over ``distance``."""
    if not 0 < cap < math.inf:
        return False
    total = 0.0
    for difference in differences:
        total += _power(min(difference / cap, 1.0), p)
    return total > (k + _power(distance / cap, p)) * (1 + p * ROUNDING_MARGIN)


@kernel
def byte_tails(rows: Array, low: Bytes, high: Bytes, k: int, p: float, out: Floats) -> None:
    """Write the k-tail norm of every row of bytes."""
    scratch = np.empty(256)
    for row in range(len(rows)):
        out[row] = byte_tail(rows[row], low, high, k, p, scratch)[0]


@kernel
def float_tails(rows: Array, query: Floats, k: int, p: float, out: Floats) -> None:
    """Write the k-tail norm of every row."""
    scratch = np.empty(len(query))
    for row in range(len(rows)):
        fill_differences(rows[row], query, scratch)
        out[row] = float_tail(scratch, k, p)[0]
