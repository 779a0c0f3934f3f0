"""The rows of an index at one moment: their values and byte codes, their ids, and which were removed."""

import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.checks import as_number, as_real_array, as_rows, check_width
from .._support.dataframes import Columns, columns_of
from .._support.growing import Growing
from .._support.types import Array, Bools, Bytes, Floats, Ints, frozen
from ..distances.bitmaps import all_rows, are_marked, bitmap_of, count_marked, marked_rows, no_rows
from ..distances.sketch import Sketch
from ..storage.file_format import Saved, require
from ..storage.pieces import joined_columns, split_columns
from .byte_codes import choose_grid, to_codes, to_intervals
from .ids import UNKNOWN, Ids, IdsLike, as_flat_array, as_ids, as_new_ids


class Store(NamedTuple):
    """The part of `Rows` that kernels read."""

    values: Array
    codes: Array
    step: float


class Queries(NamedTuple):
    """Queries, one in each row, ready for the kernels."""

    values: Floats
    intervals: Bytes
    """Shape (m, 3, d): each value as an interval of byte codes; see `distances.bounds`."""
    is_bytes: Bools
    """For each query, whether it and the rows are all bytes, so that the codes give exact differences."""
    allowed: Ints
    """For each query, a bitmap of the rows that may answer it."""
    n_allowed: int
    """How many rows each bitmap marks. It may be one too low when the stored rows are the queries."""


@dataclass(frozen=True, eq=False)
class Rows:
    """The stored points of an index. It is immutable, so several indexes and running queries can use one.

    A removed row stays in ``values`` and counts in ``len``, so that row numbers never shift. ``origin`` and
    ``step`` are the grid that turns values into byte codes; see `byte_codes`.
    """

    _values: Growing
    _codes: Growing
    origin: Floats
    step: float
    row_with_most_nan: int | None
    """The remaining row with the most NaN, or None if none has any. Searches use it to warn of such rows."""
    columns: Columns = None
    ids: Ids | None = None
    removed: Ints = field(default_factory=lambda: no_rows(1, 0)[0])
    """A bitmap of the removed rows. It may be too short to cover rows that were added later."""
    sketch: Sketch = field(default_factory=Sketch)

    @classmethod
    def of(cls, data: ArrayLike, ids: IdsLike | None = None) -> Self:
        """Check and copy a caller's data."""
        if isinstance(data, cls):
            return data
        rows = cls.encode(as_rows("data", data, copy=True, may_be_empty=True), columns_of(data))
        return rows if ids is None else replace(rows, ids=Ids(Growing(as_new_ids(ids, len(rows)))))

    @classmethod
    def encode(cls, values: Array, columns: Columns = None) -> Self:
        """Make `Rows` of a read-only (n, d) array of uint8, float32 or float64, without copying it."""
        return cls(**_encoded(Growing(values)), row_with_most_nan=_row_with_most_nan(values), columns=columns)

    @classmethod
    def from_saved(cls, saved: Saved) -> Self:
        """Restore what `arrays` saved, checking every shape that a kernel relies on."""
        values = saved.array("values", (np.uint8, np.float32, np.float64), None, None)
        require(values.shape[1], "its points have no coordinates")
        if values.dtype == np.uint8:
            rows = cls.encode(values)
        else:
            origin = saved.array("origin", np.float64, values.shape[1])
            require(np.isfinite(origin).all(), "origin is not finite")
            step = as_number("step", saved.array("step", np.float64, 1)[0], least=1e-300)
            codes = saved.array("codes", np.uint8, *values.shape)
            rows = cls(Growing(values), Growing(codes), origin, step, _row_with_most_nan(values))
        ids = Ids.from_saved(saved)
        require(ids is None or len(ids.values) == len(rows), "its ids do not match its points")
        rows = replace(rows, columns=split_columns(saved, rows.width), ids=ids)
        if "removed" not in saved.arrays:
            return rows
        return rows._removing(saved.numbers_below("removed", len(rows), None))

    def arrays(self) -> dict[str, Array]:
        """Return the arrays to save, by name."""
        arrays = {
            "values": self.values,
            **joined_columns(self.columns),
            **(self.ids.arrays() if self.ids else {}),
        }
        if self.removed.any():
            arrays["removed"] = marked_rows(self.removed)
        if self.values.dtype == np.uint8:
            return arrays
        return arrays | {"codes": self.codes, "origin": self.origin, "step": np.array([self.step])}

    def __array__(self) -> Array:
        return self.values

    def __len__(self) -> int:
        return len(self.values)

    def __str__(self) -> str:
        return f"{self.n_remaining} x {self.width} {self.values.dtype}"

    @property
    def values(self) -> Array:
        return self._values.values

    @property
    def codes(self) -> Array:
        return self._codes.values

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @cached_property
    def store(self) -> Store:
        return Store(self.values, self.codes, self.step)

    @cached_property
    def remaining(self) -> Ints:
        """A bitmap of the rows that were not removed."""
        bitmap = all_rows(len(self))
        bitmap[: len(self.removed)] &= ~self.removed
        return frozen(bitmap)

    @cached_property
    def n_remaining(self) -> int:
        return len(self) - count_marked(self.removed)

    def prepared(self, queries: Array, allowed: Ints) -> Queries:
        """Prepare queries of shape (m, d) for the kernels. ``allowed`` is one bitmap of rows for them all."""
        values = frozen(queries.astype(np.float64, copy=False))
        intervals, is_bytes = to_intervals(values, self.origin, self.step, self._values is self._codes)
        n_allowed = self.n_remaining if allowed is self.remaining else count_marked(allowed)
        return Queries(values, intervals, is_bytes, allowed[None].repeat(len(values), axis=0), n_allowed)

    def ids_of(self, numbers: Ints) -> Array:
        return numbers.copy() if self.ids is None else self.ids.values[numbers]

    def among(self, chosen: Any) -> Ints:
        """Return a bitmap of the remaining rows in ``chosen``: ids, a bool mask, or None for all rows."""
        if chosen is None:
            return self.remaining
        array = as_flat_array(chosen)
        if array.dtype != bool and not (
            array.size and all(isinstance(each, bool | np.bool_) for each in array)
        ):
            return bitmap_of(self._numbers_of("among", as_ids("among", array)), len(self)) & self.remaining
        if array.shape != (len(self),):
            raise ValueError(
                f"among is a mask of shape {array.shape}; it takes shape ({len(self)},), "
                "with an entry for each row of the index's data, removed ones included."
            )
        return bitmap_of(array.astype(bool), len(self)) & self.remaining

    def without(self, ids: IdsLike) -> Self:
        """Return these rows with some removed."""
        numbers = self._numbers_of("ids", array := as_ids("ids", ids))
        if (is_gone := are_marked(self.removed, numbers)).any():
            raise ValueError(f"ids holds {array[is_gone].tolist()[0]!r:.40}, which was removed before.")
        return self._removing(numbers)

    def extended(self, rows: ArrayLike, ids: IdsLike | None = None) -> Self:
        """Return these rows followed by ``rows``, in a dtype that holds both."""
        more = as_real_array("rows", rows, columns=self.columns)
        check_width("rows", more, self.width)
        more = as_rows("rows", np.atleast_2d(more), copy=not len(self), may_be_empty=True)
        all_ids = self._ids_with(ids, len(more))
        if not len(more):
            return self
        if not len(self):
            return replace(self.encode(more, self.columns or columns_of(rows)), ids=all_ids)
        values = self._values.extended(more)
        if has_doubled(len(self), n_rows := len(values.values)):
            coded = _encoded(values)
        else:
            are_bytes = values.values.dtype == np.uint8
            codes = values if are_bytes else self._codes.extended(to_codes(more, self.origin, self.step))
            coded = {"_values": values, "_codes": codes, "sketch": copy.copy(self.sketch)}
        contenders = np.arange(len(self), n_rows)
        contenders = (
            contenders if self.row_with_most_nan is None else np.append(contenders, self.row_with_most_nan)
        )
        return replace(
            self, **coded, row_with_most_nan=_row_with_most_nan(values.values, contenders), ids=all_ids
        )

    def _ids_with(self, ids: IdsLike | None, n_more: int) -> Ids | None:
        """Return the ids of all rows after ``n_more`` are appended, refusing an id that is in use."""
        if ids is None and self.ids is not None and n_more:
            raise ValueError("ids is missing; this index has ids of your own, so give one for each new row.")
        if ids is None:
            return self.ids
        more, old = as_new_ids(ids, n_more), self.ids or Ids(Growing(np.arange(len(self))))
        numbers = old.rows_of(more)
        if (is_taken := (numbers != UNKNOWN) & ~are_marked(self.removed, numbers)).any():
            raise ValueError(
                f"ids holds {more[is_taken].tolist()[0]!r:.40}, which the index has; remove that row first."
            )
        return old.extended(more) if n_more else self.ids

    def _numbers_of(self, name: str, ids: Array) -> Ints:
        """Return the row number of each id. ``name`` is the argument to blame for an unknown id."""
        if self.ids is not None:
            numbers = self.ids.rows_of(ids)
        else:
            numbers = np.full(len(ids), UNKNOWN) if ids.dtype == object else ids
        if (is_unknown := (numbers < 0) | (numbers >= len(self))).any():
            hint = "" if self.ids else "; it was given no ids, so a row's id is its number"
            raise ValueError(
                f"{name} holds {ids[is_unknown].tolist()[0]!r:.40}, which is no id in this index{hint}."
            )
        return numbers

    def _removing(self, numbers: Ints) -> Self:
        removed = bitmap_of(numbers, len(self))
        removed[: len(self.removed)] |= self.removed
        rows = replace(self, removed=frozen(removed))
        if self.row_with_most_nan is None or self.row_with_most_nan not in numbers:
            return rows
        return replace(rows, row_with_most_nan=_row_with_most_nan(self.values, marked_rows(rows.remaining)))


def has_doubled(n_before: int, n_rows: int) -> bool:
    """Tell whether the row count has passed a power of two. The grid and hash tables are then rebuilt."""
    return n_rows > n_before and (n_before == 0 or (n_rows - 1).bit_length() > (n_before - 1).bit_length())


def _encoded(values: Growing) -> dict[str, Any]:
    """Return the fields of `Rows` that depend on the grid, for a grid that fits these values."""
    origin, step = choose_grid(array := values.values)
    codes = values if array.dtype == np.uint8 else Growing(to_codes(array, origin, step))
    return {"_values": values, "_codes": codes, "origin": origin, "step": step, "sketch": Sketch()}


def _row_with_most_nan(values: Array, among: Ints | None = None) -> int | None:
    if values.dtype == np.uint8:
        return None
    counts = np.count_nonzero(np.isnan(values if among is None else values[among]), axis=1)
    if not counts.any():
        return None
    return int(counts.argmax() if among is None else among[counts.argmax()])
