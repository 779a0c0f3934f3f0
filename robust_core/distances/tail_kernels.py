"""The norm of the k-tail, which is a row's differences from the query without the k largest."""

import math
from typing import Any

import numpy as np

from .._support.compiling import kernel, kernel_with_rough_sums
from .._support.types import Array, Bytes, Floats
from .bounds import gap
from .differences import careful_sum, fill_differences
from .selection import nth_lowest, partition

ROUNDING_MARGIN = 1e-9
"""A bound must exceed a distance by this relative margin to rule a row out, so rounding loses no answer."""


def as_byte_interval(rows: Array, query: Floats) -> Bytes | None:
    """Return the query's interval (see `bounds`), or None unless the query and the rows are all bytes."""
    interval = np.empty((3, len(query)), np.uint8)
    return interval if rows.dtype == np.uint8 and fill_byte_interval(query, interval) else None


@kernel
def fill_byte_interval(query: Floats, interval: Bytes) -> bool:
    """Write the query's interval, and tell whether it is valid: whether every known value is a byte."""
    are_bytes = True
    for column in range(len(query)):
        value, is_unknown = query[column], math.isnan(query[column])
        byte = np.uint8(value if 0 <= value <= 255 else 0.0)
        interval[0, column], interval[1, column], interval[2, column] = byte, 255 if is_unknown else byte, 0
        are_bytes &= is_unknown | (byte == value)
    return are_bytes


@kernel
def _power(value: float, p: float) -> float:
    return value if p == 1 else value * value if p == 2 else value**p


@kernel
def _root(value: float, p: float) -> float:
    return value if p == 1 else math.sqrt(value) if p == 2 else value ** (1 / p)


@kernel
def _safe_unit(largest: float, p: float) -> float:
    """Return the number to divide differences by before they are raised to the power p.

    It is 1, which keeps ties exact, unless largest ** p would overflow or underflow.
    """
    return 1.0 if p * abs(math.log(largest)) < 600 else largest


@kernel
def room_for_gaps(width: int) -> Bytes:
    """Return the scratch space of `byte_tail`. It is padded to a multiple of 64 with zeros that must stay."""
    return np.zeros(width + -width % 64, np.uint8)


@kernel
def byte_tail(row: Array, interval: Bytes, k: int, p: float, gaps: Bytes) -> tuple[float, float]:
    """Return the Lp norm of the k-tail and its largest entry.

    With that entry as the cap, the tail's p-th power is sum(min(gap, cap) ** p) - k * cap ** p.
    """
    for column in range(len(row)):
        gaps[column] = gap(row[column], interval[0, column], interval[1, column])
    largest = np.uint8(nth_lowest(gaps, len(gaps) - k))
    if largest == 0:
        return 0.0, 0.0
    if p != 1 and p != 2:
        return _norm_by_histogram(gaps, k, int(largest), p), float(largest)
    total = squares = 0
    for column in range(len(gaps)):
        capped: Any = np.int64(min(gaps[column], largest))
        total, squares = total + capped, squares + capped * capped
    return _root((total if p == 1 else squares) - k * _power(float(largest), p), p), float(largest)


@kernel
def _norm_by_histogram(gaps: Bytes, k: int, largest: int, p: float) -> float:
    """Return the k-tail's norm for any p. Powers are slow, so one is taken for each gap size, not column."""
    counts, unit = np.zeros(largest + 1), _safe_unit(float(largest), p)
    for each in gaps:
        counts[min(int(each), largest)] += 1
    counts[largest] -= k
    for value in range(largest + 1):
        counts[value] *= (value / unit) ** p
    return unit * _root(careful_sum(counts), p)


@kernel
def float_tail(differences: Floats, k: int, p: float) -> tuple[float, float]:
    """Return the Lp norm of the k-tail and its largest entry. Overwrites ``differences``."""
    n_kept = len(differences) - k
    partition(differences, n_kept - 1)
    largest = differences[n_kept - 1]
    if largest == 0 or largest == math.inf:
        return largest, largest
    unit = _safe_unit(largest, p)
    for column in range(n_kept):
        differences[column] = _power(differences[column] / unit, p)
    return unit * _root(careful_sum(differences[:n_kept]), p), largest


@kernel_with_rough_sums
def tail_must_exceed(differences: Floats, k: int, p: float, cap: float, distance: float) -> bool:
    """Tell whether a lower bound proves that the k-tail's norm is over ``distance``.

    The bound on the norm's p-th power is sum(min(|x|, cap) ** p) - k * cap ** p. It is computed in units of
    the cap.
    """
    if not 1e-300 < cap < 1e300:
        return False
    total, per_cap = 0.0, 1 / cap
    if p == 1 or p == 2:
        for column in range(len(differences)):
            capped = min(differences[column] * per_cap, 1.0)
            total += capped if p == 1 else capped * capped
    else:
        for difference in differences:
            total += min(difference / cap, 1.0) ** p
    return total > (k + _power(distance / cap, p)) * (1 + p * ROUNDING_MARGIN)


@kernel
def byte_tails(rows: Array, interval: Bytes, k: int, p: float, out: Floats) -> None:
    """Write the k-tail norm of every row of bytes."""
    scratch = room_for_gaps(rows.shape[1])
    for row in range(len(rows)):
        out[row] = byte_tail(rows[row], interval, k, p, scratch)[0]


@kernel
def float_tails(rows: Array, query: Floats, k: int, p: float, out: Floats) -> None:
    """Write the k-tail norm of every row."""
    scratch = np.empty(len(query))
    for row in range(len(rows)):
        fill_differences(rows[row], query, scratch)
        out[row] = float_tail(scratch, k, p)[0]
