"""The stored points, each with a byte code on which the bounds work."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_number, as_real_array, as_rows, check_width
from .._support.compiling import kernel
from .._support.dataframes import Columns, columns_of
from .._support.types import Array, Bools, Bytes, Floats, frozen
from ..distances.bitmaps import Sketch
from ..distances.tail_kernels import fill_byte_interval
from ..storage.file_format import Saved, require
from ..storage.pieces import joined_columns, split_columns

_SAMPLE_ROWS = 512
_BLOCK_VALUES = 1 << 18
_BULK_DEVIATIONS = 24
"""Median absolute deviations: enough for a skewed column's tail, too few for most sentinels."""


class Store(NamedTuple):
    """The part of `Rows` that kernels read."""

    values: Array
    codes: Array
    step: float


class Queries(NamedTuple):
    """Queries, one in each row, ready for the kernels."""

    values: Floats
    low: Bytes
    high: Bytes
    """A row whose code lies g outside [low, high] differs from the query by at least g steps."""
    is_bytes: Bools
    """Whether the rows and the query are all bytes, so that the codes give exact differences."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Stored points. Bytes are their own codes; floats get ``floor((value - origin) / step)``, clipped."""

    values: Array
    codes: Array
    origin: Floats
    step: float
    columns: Columns

    @classmethod
    def of(cls, data: ArrayLike) -> Self:
        """Check and copy a caller's data. Rows never change, so indexes may share them."""
        return (
            data if isinstance(data, cls) else cls.encode(as_rows("data", data, copy=True), columns_of(data))
        )

    @classmethod
    def encode(cls, values: Array, columns: Columns = None) -> Self:
        """Wrap a read-only (n, d) array of uint8, float32 or float64."""
        if values.dtype == np.uint8:
            return cls(values, values, frozen(np.zeros(values.shape[1])), 1.0, columns)
        origin, step = _choose_grid(values)
        return cls(values, frozen(_to_codes(values, origin, step)), frozen(origin), step, columns)

    @classmethod
    def from_saved(cls, saved: Saved) -> Self:
        """Undo `arrays`, checking every shape that a kernel relies on."""
        values = saved.array("values", (np.uint8, np.float32, np.float64), None, None)
        require(values.size, "it holds no points")
        columns = split_columns(saved, values.shape[1])
        if values.dtype == np.uint8:
            return cls.encode(values, columns)
        origin = saved.array("origin", np.float64, values.shape[1])
        require(np.isfinite(origin).all(), "origin is not finite")
        step = as_number("step", saved.array("step", np.float64, 1)[0], least=1e-300)
        return cls(values, saved.array("codes", np.uint8, *values.shape), origin, step, columns)

    def arrays(self) -> dict[str, Array]:
        """Return what to save."""
        arrays = {"values": self.values, **joined_columns(self.columns)}
        if self.values.dtype == np.uint8:
            return arrays
        return arrays | {"codes": self.codes, "origin": self.origin, "step": np.array([self.step])}

    def __array__(self) -> Array:
        return self.values

    def __len__(self) -> int:
        return len(self.values)

    def __str__(self) -> str:
        return f"{len(self)} x {self.width} {self.values.dtype}"

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @cached_property
    def store(self) -> Store:
        return Store(self.values, self.codes, self.step)

    @cached_property
    def sketch(self) -> Sketch:
        """The codes at half their size, made when an exact scan first needs them."""
        return Sketch(self.codes)

    def extended(self, rows: ArrayLike) -> Self:
        """Return these rows and then ``rows``, in a type that holds both. Old codes keep their meaning."""
        more = as_real_array("rows", rows, columns=self.columns)
        check_width("rows", more, self.width)
        more = as_rows("rows", np.atleast_2d(more), copy=False)
        values = frozen(np.concatenate([self.values, more]))
        if values.dtype == np.uint8:
            return self.encode(values, self.columns)
        codes = np.concatenate([self.codes, _to_codes(more, self.origin, self.step)])
        return type(self)(values, frozen(codes), self.origin, self.step, self.columns)

    def placed(self, queries: Array) -> Queries:
        """Place queries (m, d) among the codes."""
        values = frozen(queries.astype(np.float64, copy=False))
        return Queries(values, *_place(values, self.origin, self.step, self.values is self.codes))


@kernel
def _place(queries: Floats, origin: Floats, step: float, on_bytes: bool) -> tuple[Bytes, Bytes, Bools]:
    low, high = np.empty(queries.shape, np.uint8), np.empty(queries.shape, np.uint8)
    is_bytes = np.empty(len(queries), np.bool_)
    for number, query in enumerate(queries):
        is_bytes[number] = on_bytes and fill_byte_interval(query, low[number], high[number])
        for column in range(0 if is_bytes[number] else len(query)):
            if math.isnan(query[column]):
                low[number, column], high[number, column] = 0, 255
                continue
            position = min(max((query[column] - origin[column]) / step, 0.0), 255.0)
            # A float lies up to one step above its code.
            low[number, column] = max(math.floor(position) - (not on_bytes), 0)
            high[number, column] = math.ceil(position)
    return low, high, is_bytes


def bulk_quarters(values: Array) -> Floats:
    """Return a quarter of each column's lowest and highest usual value, so that sums cannot overflow.

    They are taken from a column's distinct values, among which a sentinel such as -999 counts once.
    """
    sample = np.sort(values[:: math.ceil(len(values) / _SAMPLE_ROWS)].astype(np.float64) / 4, axis=0)
    sample[1:][sample[1:] == sample[:-1]] = np.nan
    deviations = np.abs(sample - _column_medians(sample))
    sample[deviations / _BULK_DEVIATIONS > _column_medians(deviations)] = np.nan
    return np.nan_to_num([np.fmin.reduce(sample), np.fmax.reduce(sample)])


def _choose_grid(values: Array) -> tuple[Floats, float]:
    """Centre 256 steps on each column, sized for the bulk of the data so that outliers cost no precision."""
    lowest, highest = bulk_quarters(values)
    spans = np.sort((highest - lowest)[highest > lowest])
    step = float(spans[len(spans) * 3 // 4]) / 64 if len(spans) else 1.0
    if not 1e-300 < step < 1e300:
        return np.zeros(values.shape[1]), 1.0
    return 2 * (lowest + highest) - 128 * step, step


def _column_medians(values: Floats) -> Floats:
    """Return the middle of each column's numbers, or NaN if it has none."""
    middle = np.count_nonzero(~np.isnan(values), axis=0) // 2
    return np.sort(values, axis=0)[middle, np.arange(values.shape[1])]


def _to_codes(values: Array, origin: Floats, step: float) -> Bytes:
    """Clipping to 0..255 only shrinks differences. NaN, which differs from everything, gets 0."""
    codes = np.empty(values.shape, np.uint8)
    block = max(1, _BLOCK_VALUES // values.shape[1])
    for start in range(0, len(values), block):
        with np.errstate(over="ignore"):
            positions = (values[start : start + block] - origin) / step
        codes[start : start + block] = np.fmin(np.fmax(positions, 0), 255)
    return codes
