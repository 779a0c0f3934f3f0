"""Checks of arguments. Each error says what was given and what is needed, and calls the argument ``name``."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .dataframes import (
    Columns,
    as_floats,
    columns_of,
    common_columns,
    first_non_number,
    in_order,
    is_list_of_series,
    labelled_numbers,
)
from .types import Array, Floats, frozen

_MOST_SPARSE_VALUES = 100_000_000


def as_real_array(
    name: str,
    values: ArrayLike,
    advice: str = "it takes finite numbers, and NaN for an unknown value.",
    *,
    may_be_infinite: bool = False,
    columns: Columns = None,
) -> Array:
    """Return ``values`` as an array of real numbers, with NaN for masked and missing entries.

    If ``values`` has column names, its columns are put in the order of ``columns``. ``advice`` ends the error
    message for an infinite value.
    """
    if (given := columns_of(values)) is not None:
        values = labelled_numbers(name, values, given)
    elif is_list_of_series(values):
        values = [
            as_real_array(name, row, may_be_infinite=True, columns=columns or common_columns(row, values[0]))
            for row in values
        ]
    elif is_sparse(values):
        values = _as_dense(name, values)
    elif isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths; it takes a rectangular array.") from error
    if array.dtype.kind == "O" and array.ndim and first_non_number(array) is None:
        array = as_floats(array)
    if array.dtype.kind not in "buif":
        raise TypeError(f"{name} holds {array.dtype} values; it takes an array of real numbers.")
    if array.dtype.kind == "f" and not may_be_infinite and (infinite := np.isinf(array)).any():
        where = f" under {given[infinite.argmax() % len(given)]!r}" if given else ""
        raise ValueError(f"{name} holds infinity{where}; {advice}")
    if (
        array.dtype.kind in "ui"
        and array.itemsize == 8
        and array.size
        and max(int(array.max()), -int(array.min())) > 2**53
    ):
        raise ValueError(f"{name} holds integers beyond 2**53, which float64 would round; scale them down.")
    return in_order(name, array, given, columns)


def is_sparse(values: Any) -> bool:
    """Tell whether ``values`` is one of SciPy's sparse arrays, without importing SciPy."""
    return hasattr(values, "toarray") and hasattr(values, "nnz")


def _as_dense(name: str, sparse: Any) -> Array:
    if (size := math.prod(sparse.shape)) > _MOST_SPARSE_VALUES:
        raise ValueError(
            f"{name} is sparse, with {size:,} values counting its zeros. It would be stored dense, so the "
            f"limit is {_MOST_SPARSE_VALUES:,}; keep fewer columns, or pass its .toarray() if memory allows."
        )
    return sparse.toarray()


def as_rows(name: str, values: ArrayLike, *, copy: bool, may_be_empty: bool = False) -> Array:
    """Return a read-only (n, d) array: uint8 for integers from 0 to 255, else float32 or float64."""
    array = as_real_array(name, values)
    if array.size == 0 and not (may_be_empty and array.ndim == 2 and array.shape[1]):
        needed = (
            "shape (0, d) for no rows of d columns" if may_be_empty else "at least one row and one column"
        )
        raise ValueError(f"{name} is empty (shape {array.shape}); it takes {needed}.")
    if array.ndim != 2:
        raise ValueError(f"{name} has shape {array.shape}; it takes a 2-D array, one row for each point.")
    dtype: type = np.float64
    if array.dtype == np.uint8 or (
        array.dtype.kind in "bui" and array.min(initial=0) >= 0 and array.max(initial=0) <= 255
    ):
        dtype = np.uint8
    elif np.can_cast(array.dtype, np.float32):
        dtype = np.float32
    return frozen(np.array(array, dtype=dtype, order="C", copy=copy or None))


def check_width(name: str, array: Array, width: int) -> None:
    """Refuse anything but one vector of ``width`` coordinates, or rows of them."""
    if array.ndim not in (1, 2) or array.shape[-1] != width:
        raise ValueError(
            f"{name} has shape {array.shape}; it takes shape ({width},) or (m, {width}), "
            f"since the points have {width} coordinates."
        )


def as_vector(
    name: str, values: ArrayLike, *, may_be_infinite: bool = False, columns: Columns = None
) -> Floats:
    """Return one point as a read-only float64 vector."""
    array = as_real_array(name, values, may_be_infinite=may_be_infinite, columns=columns)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}; it takes one point, of shape (d,) with d >= 1.")
    return frozen(array.astype(np.float64))


def as_query_and_rows(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Array, bool]:
    """Return the arguments of a distance: the query, the rows, and whether ``y`` was a single point."""
    query, rows = as_vector("x", x, may_be_infinite=True, columns=common_columns(x, y)), as_real_array("y", y)
    check_width("y", rows, len(query))
    return query, as_rows("y", np.atleast_2d(rows), copy=False), rows.ndim == 1


def as_count(name: str, value: object, *, least: int = 1) -> int:
    """Return a whole number from ``least`` up."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name}={value!r} is not a whole number; it takes an int from {least} up.")
    if int(value) < least:
        raise ValueError(f"{name}={value} is too small; it takes an int from {least} up.")
    return int(value)


def as_k(k: object, width: int) -> int:
    """Check ``k``, the number of coordinates to ignore out of ``width``, and return it as an int."""
    advice = f"choose k from 0 to {width - 1}."
    if isinstance(k, bool) or not isinstance(k, numbers.Integral):
        raise TypeError(f"k={k!r} is not a whole number of coordinates; {advice}")
    if int(k) < 0:
        raise ValueError(f"k={k} is negative; {advice}")
    if int(k) >= width:
        raise ValueError(f"k={k} would ignore all {width} coordinates; {advice}")
    return int(k)


def as_number(
    name: str,
    value: object,
    *,
    least: float | None = None,
    above: float | None = None,
    below: float = math.inf,
) -> float:
    """Return a finite real number that is at least ``least`` or over ``above``, and under ``below``."""
    wanted = f"from {least:g} up" if least is not None else f"above {above:g}"
    wanted = f"it takes a finite number {wanted}" + (f" and below {below:g}." if below < math.inf else ".")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name}={value!r} is not a number; {wanted}")
    number = float(value)
    if (
        not number < below
        or (least is not None and number < least)
        or (above is not None and number <= above)
    ):
        raise ValueError(f"{name}={value} is out of range; {wanted}")
    return number


def as_costs(costs: ArrayLike, width: int, columns: Columns = None) -> Floats:
    """Return a read-only copy of the costs of ``width`` coordinates."""
    advice = f"it takes one finite cost from 0 up for each of the {width} coordinates."
    array = as_real_array("costs", costs, advice, columns=columns)
    if array.shape != (width,):
        raise ValueError(f"costs has shape {array.shape}, the wrong length; {advice}")
    if (bad := ~(array >= 0)).any():
        kind = "NaN" if np.isnan(array[bad.argmax()]) else f"negative ({array[bad.argmax()]:g})"
        raise ValueError(f"costs[{bad.argmax()}] is {kind}; {advice}")
    exact = array.astype(np.float64)
    if array.dtype == np.float32:
        # float32 may round 1 / k up by so much that k such costs exceed the budget. So each cost is lowered
        # by the largest rounding error, unless it has so few binary digits that it is probably exact.
        exact *= np.where(np.frexp(exact)[0] * 2**16 % 1 == 0, 1, 1 - 2.0**-24)
    return frozen(exact)
