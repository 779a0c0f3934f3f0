"""Rounding points and queries to bytes, on which the lower bounds work.

Bytes are their own codes. A float gets the code ``floor((value - origin) / step)``, clipped to 0..255.
"""

import math

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Bools, Bytes, Floats, frozen
from ..distances.tail_kernels import fill_byte_interval

_SAMPLE_ROWS = 512
_BLOCK_VALUES = 1 << 18
_BULK_DEVIATIONS = 24
"""A value is an outlier if it lies more than this many median absolute deviations from its column's median.

That keeps the tail of a skewed column, and leaves out most sentinels such as -999.
"""


def quartered_ranges(values: Array) -> Floats:
    """Return each column's lowest and highest value without outliers, divided by 4, with shape (2, d).

    The division keeps sums and differences of the two from overflowing. Outliers are judged on the distinct
    values of a sample of the rows, so that a frequent sentinel such as -999 counts only once.
    """
    if not len(values):
        return np.zeros((2, values.shape[1]))
    sample = np.sort(values[:: math.ceil(len(values) / _SAMPLE_ROWS)].astype(np.float64) / 4, axis=0)
    sample[1:][sample[1:] == sample[:-1]] = np.nan
    deviations = np.abs(sample - _column_medians(sample))
    sample[deviations / _BULK_DEVIATIONS > _column_medians(deviations)] = np.nan
    return np.nan_to_num([np.fmin.reduce(sample), np.fmax.reduce(sample)])


def _column_medians(values: Floats) -> Floats:
    """Return the middle of each column's numbers, or NaN if it has none."""
    middle = np.count_nonzero(~np.isnan(values), axis=0) // 2
    return np.sort(values, axis=0)[middle, np.arange(values.shape[1])]


def choose_grid(values: Array) -> tuple[Floats, float]:
    """Return the ``origin`` of each column and the one ``step`` that turn values into codes.

    The 256 codes are centred on each column. The step fits the bulk of the data, so that outliers cost no
    precision.
    """
    if values.dtype != np.uint8:
        lowest, highest = quartered_ranges(values)
        spans = np.sort((highest - lowest)[highest > lowest])
        step = float(spans[len(spans) * 3 // 4]) / 64 if len(spans) else 1.0
        if 1e-300 < step < 1e300:
            return frozen(2 * (lowest + highest) - 128 * step), step
    return frozen(np.zeros(values.shape[1])), 1.0


def to_codes(values: Array, origin: Floats, step: float) -> Bytes:
    """Return the byte code of each value.

    Clipping to 0..255 only shrinks differences, so lower bounds stay valid. NaN is infinitely far from any
    query, so any code is valid for it; it gets 0.
    """
    codes = np.empty(values.shape, np.uint8)
    block = max(1, _BLOCK_VALUES // values.shape[1])
    for start in range(0, len(values), block):
        with np.errstate(over="ignore"):
            positions = (values[start : start + block] - origin) / step
        codes[start : start + block] = np.fmin(np.fmax(positions, 0), 255)
    return codes


@kernel
def to_intervals(queries: Floats, origin: Floats, step: float, on_bytes: bool) -> tuple[Bytes, Bools]:
    """Return each query as intervals of codes (see `distances.bounds`), and whether those are exact.

    They are exact if the stored rows are bytes (``on_bytes``) and so are the query's known values.
    """
    intervals = np.empty((len(queries), 3, queries.shape[1]), np.uint8)
    is_bytes = np.empty(len(queries), np.bool_)
    for number, query in enumerate(queries):
        interval = intervals[number]
        is_bytes[number] = on_bytes and fill_byte_interval(query, interval)
        for column in range(0 if is_bytes[number] else len(query)):
            if math.isnan(query[column]):
                interval[0, column], interval[1, column], interval[2, column] = 0, 255, 0
                continue
            unclipped = (query[column] - origin[column]) / step
            position = min(max(unclipped, 0.0), 255.0)
            # A float lies up to one step above its code.
            interval[0, column] = max(math.floor(position) - (not on_bytes), 0)
            interval[1, column] = math.ceil(position)
            interval[2, column] = math.floor(min(abs(unclipped - position), 255.0))
    return intervals, is_bytes
