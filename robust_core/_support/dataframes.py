"""Converting DataFrames and Series to arrays. They are recognised by attributes, without importing pandas."""

import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeGuard

import numpy as np

from .types import Array

Columns = tuple[str, ...] | None
"""The names of the coordinates, if they came with any."""

_MISSING = ("NoneType", "NAType")
_MOST_NAMED = 3


def columns_of(values: Any) -> Columns:
    """Return the column names of a pandas, Polars or Arrow table, or the labels of a pandas Series."""
    if hasattr(values, "iloc"):
        return tuple(map(str, values.axes[-1].tolist()))
    if _is_arrow(values):
        return tuple(name for name, _ in _arrow_columns(values))
    names = getattr(values, "columns", None)
    return None if names is None else tuple(map(str, names))


def common_columns(query: Any, points: Any) -> Columns:
    """Return the column names, in order, by which the two arguments of a distance are lined up.

    These are the names of ``points``, or the query's if ``points`` has none. Two Series with different
    labels, such as the readings of two days, are compared by position, so the query keeps its own order.
    """
    own, theirs = columns_of(query), columns_of(points)
    are_unrelated = own and theirs and getattr(points, "ndim", 2) == 1 and set(own) != set(theirs)
    return own if theirs is None or are_unrelated else theirs


def labelled_numbers(name: str, values: Any, columns: tuple[str, ...]) -> Array:
    """Return a table or a Series as numbers, with NaN for missing values. Any other value is an error."""
    if getattr(values, "ndim", 2) == 1:
        row = np.asarray(values)
        if (place := first_non_number(row)) is not None:
            raise TypeError(f"{name} holds {row[place]!r:.40} under {columns[place]!r}, which is no number.")
        return as_floats(row)
    if not columns or all(getattr(each, "kind", "O") in "uif" for each in _numpy_dtypes(values)):
        return np.asarray(values)
    parts = []
    for label, given in zip(columns, _each_column(values, columns), strict=True):
        column = np.asarray(given)
        if column.ndim != 1 or first_non_number(column) is not None:
            raise TypeError(
                f"{name} has the column {label!r}, which holds {_describe_contents(column)} and not numbers; "
                "drop that column, or convert it."
            )
        parts.append(as_floats(column))
        if hasattr(given, "is_null") and (missing := np.asarray(given.is_null())).any():
            parts[-1] = np.where(missing, np.nan, parts[-1])  # Arrow's categories lose their nulls in NumPy
    return np.column_stack(parts)


def first_non_number(array: Array) -> int | None:
    """Return the flat position of the first entry that is neither a real number nor missing."""
    if array.dtype.kind != "O":
        return None if array.dtype.kind in "buif" or not array.size else 0
    others = {
        kind
        for kind in set(map(type, array.flat))
        if not issubclass(kind, numbers.Real | Decimal | np.bool_) and kind.__name__ not in _MISSING
    }
    return next(place for place, value in enumerate(array.flat) if type(value) in others) if others else None


def as_floats(array: Array) -> Array:
    """Convert an array of objects to float64, with NaN for ``None`` and ``pd.NA``. Others are unchanged."""
    if array.dtype.kind != "O":
        return array
    values = (np.nan if type(value).__name__ in _MISSING else value for value in array.flat)
    return np.fromiter(values, np.float64, array.size).reshape(array.shape)


def is_list_of_series(values: Any) -> TypeGuard[Sequence[Any]]:
    return isinstance(values, list | tuple) and bool(values) and hasattr(values[0], "iloc")


def in_order(name: str, array: Array, given: Columns, wanted: Columns) -> Array:
    """Put the last axis of ``array``, which has the ``given`` names, in the ``wanted`` order.

    Where either side has no names, or only pandas' default numbers, columns go by their position.
    """
    if given is None or wanted is None or given == wanted:
        return array
    places = {label: place for place, label in enumerate(given)}
    if len(given) == len(places) == len(wanted) and places.keys() == set(wanted):
        return array[..., [places[label] for label in wanted]]
    if any(each == tuple(map(str, range(len(each)))) for each in (given, wanted)):
        return array
    problems = {"lacks": set(wanted) - places.keys(), "also has": places.keys() - set(wanted)}
    problem = " and ".join(f"{what} {_list_briefly(labels)}" for what, labels in problems.items() if labels)
    raise ValueError(
        f"{name} does not have the data's columns: it {problem or 'repeats a name, in another order'}. "
        "Give it the same columns, or pass its .to_numpy() to go by position."
    )


def _numpy_dtypes(table: Any) -> list[np.dtype | None]:
    return [each if isinstance(each, np.dtype) else None for each in getattr(table, "dtypes", [None])]


def _each_column(table: Any, columns: tuple[str, ...]) -> Iterable[Any]:
    if hasattr(table, "iloc"):
        return (column for _, column in table.items())
    if _is_arrow(table):
        return (column for _, column in _arrow_columns(table))
    return (table[label] for label in columns)


def _is_arrow(table: Any) -> bool:
    return hasattr(table, "column_names") and hasattr(table, "schema")


def _arrow_columns(table: Any) -> list[tuple[str, Any]]:
    """Return an Arrow table's (name, column) pairs, without the columns that hold a pandas index."""
    row_labels = (getattr(table.schema, "pandas_metadata", None) or {}).get("index_columns", ())
    return [pair for pair in zip(table.column_names, table.columns, strict=True) if pair[0] not in row_labels]


def _describe_contents(column: Array) -> str:
    """Describe what a non-numeric column holds, for an error message.

    One "n/a" makes a CSV reader keep a whole column as text, so quote an entry that is really no number.
    """
    if column.ndim != 1:
        return "lists"
    texts = [str(value) for value in column if isinstance(value, str)]
    for text in texts:
        try:
            float(text)
        except ValueError:
            return f"text such as {text!r:.40}"
    return "text" if texts else f"values such as {column[first_non_number(column)]!s:.40}"


def _list_briefly(labels: set[str]) -> str:
    """List the first few labels for an error message, and count the rest."""
    more = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
    return ", ".join(map(repr, sorted(labels)[:_MOST_NAMED])) + more
