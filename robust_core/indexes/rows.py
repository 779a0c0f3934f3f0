"""The stored points, each with a byte code on which bounds and trees work."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_number, as_rows
from .._support.types import Array, Bytes, Floats, Ints, frozen
from ..distances.bounds import pack_nibbles
from ..distances.tail_kernels import as_byte_interval
from ..storage.file_format import Saved, require

_SAMPLE_ROWS = 512
_BLOCK_VALUES = 1 << 18


class Probe(NamedTuple):
    """A query, ready for the kernels."""

    values: Floats
    low: Bytes
    high: Bytes
    """A row whose code lies g outside [low, high] differs from the query by at least g steps."""
    is_bytes: bool
    """Whether the rows and the query are all bytes, so that the codes give exact differences."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Stored points. Bytes are their own codes; floats get ``floor((value - origin) / step)``, clipped."""

    values: Array
    codes: Array
    origin: Floats
    step: float

    @classmethod
    def of(cls, data: ArrayLike) -> Self:
        """Check and copy a caller's data. Rows never change, so indexes may share them."""
        return data if isinstance(data, cls) else cls.encode(as_rows("data", data, copy=True))

    @classmethod
    def encode(cls, values: Array) -> Self:
        """Wrap a read-only (n, d) array of uint8, float32 or float64."""
        if values.dtype == np.uint8:
            return cls(values, values, frozen(np.zeros(values.shape[1])), 1.0)
        origin, step = _choose_grid(values)
        return cls(values, frozen(_to_codes(values, origin, step)), frozen(origin), step)

    @classmethod
    def from_saved(cls, saved: Saved) -> Self:
        """Undo `arrays`, checking every shape that a kernel relies on."""
        values = saved.array("values", (np.uint8, np.float32, np.float64), None, None)
        require(values.size, "it holds no points")
        if values.dtype == np.uint8:
            return cls.encode(values)
        origin = saved.array("origin", np.float64, values.shape[1])
        require(np.isfinite(origin).all(), "origin is not finite")
        step = as_number("step", saved.array("step", np.float64, 1)[0], least=1e-300)
        return cls(values, saved.array("codes", np.uint8, *values.shape), origin, step)

    def arrays(self) -> dict[str, Array]:
        """Return what to save."""
        if self.values.dtype == np.uint8:
            return {"values": self.values}
        return {
            "values": self.values,
            "codes": self.codes,
            "origin": self.origin,
            "step": np.array([self.step]),
        }

    def __array__(self) -> Array:
        return self.values

    def __len__(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @cached_property
    def everything(self) -> Ints:
        """All row numbers: the candidates of a full scan."""
        return frozen(np.arange(len(self), dtype=np.int64))

    @cached_property
    def nibbles(self) -> Array:
        """The codes at half their size, made when an exact scan first needs them."""
        return frozen(pack_nibbles(self.codes))

    def extended(self, more: Array) -> Self:
        """Return these rows and then ``more``, in a type that holds both. Old codes keep their meaning."""
        values = frozen(np.concatenate([self.values, more]))
        if values.dtype == np.uint8:
            return self.encode(values)
        codes = np.concatenate([self.codes, _to_codes(more, self.origin, self.step)])
        return type(self)(values, frozen(codes), self.origin, self.step)

    def probe(self, query: Floats) -> Probe:
        """Place a query among the codes."""
        if interval := as_byte_interval(self.values, query):
            return Probe(query, *interval, True)
        position = _positions(query, self.origin, self.step)
        unknown = np.isnan(query)
        # A float lies up to one step above its code.
        low = np.maximum(np.floor(position) - (self.values.dtype != np.uint8), 0)
        high = np.where(unknown, 255, np.ceil(position))
        return Probe(query, low.astype(np.uint8), high.astype(np.uint8), False)


def _choose_grid(values: Array) -> tuple[Floats, float]:
    """Centre 256 steps on each column, sized for the bulk of the data so that outliers cost no precision."""
    sample = np.sort(
        np.nan_to_num(values[:: math.ceil(len(values) / _SAMPLE_ROWS)].astype(np.float64)), axis=0
    )
    trimmed = len(sample) // 100
    lowest, highest = sample[trimmed] / 2, sample[-1 - trimmed] / 2  # halves cannot overflow
    half_spans = np.sort((highest - lowest)[highest > lowest])
    step = float(half_spans[len(half_spans) * 3 // 4]) / 128 if len(half_spans) else 1.0
    if not 1e-300 < step < 1e300:
        return np.zeros(values.shape[1]), 1.0
    return lowest + highest - 128 * step, step


def _positions(values: Array, origin: Floats, step: float) -> Floats:
    """Return where values fall on the grid, within 0..255. Clipping only shrinks differences; NaN gives 0."""
    with np.errstate(over="ignore"):
        return np.fmin(np.fmax((values - origin) / step, 0), 255)


def _to_codes(values: Array, origin: Floats, step: float) -> Bytes:
    codes = np.empty(values.shape, np.uint8)
    block = max(1, _BLOCK_VALUES // values.shape[1])
    for start in range(0, len(values), block):
        codes[start : start + block] = _positions(values[start : start + block], origin, step)
    return codes
