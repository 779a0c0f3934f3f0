"""The ids that a caller gives to rows: whole numbers, or text."""

import numbers
from collections import Counter
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from .._support.growing import Growing
from .._support.types import Array, Ints
from ..storage.file_format import Saved
from ..storage.pieces import joined_texts, split_texts

IdsLike = int | str | Iterable[int] | Iterable[str]
UNKNOWN = -1


def as_flat_array(values: Any) -> Array:
    """Return one value or many as an array, without turning numbers among text into text."""
    if hasattr(values, "__array__"):
        return np.atleast_1d(values)
    is_one = isinstance(values, str | bytes) or not isinstance(values, Iterable)
    return np.fromiter([values] if is_one else values, object)


def as_ids(name: str, ids: Any) -> Array:
    """Check a caller's ids, and return them as a new array of int64 or of Python strings."""
    array = as_flat_array(ids)
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}; it takes one id, or a list of them.")
    if array.dtype.kind == "i" or not len(array):
        return array.astype(np.int64)
    values = list(array) if array.dtype.kind in "mM" else array.tolist()
    kinds = set(map(type, values))
    if all(issubclass(kind, str) for kind in kinds):
        return np.array([str.__str__(value) for value in values], object)
    others = {
        kind for kind in kinds if not issubclass(kind, numbers.Integral) or kind in (bool, np.timedelta64)
    }
    if others:
        odd = [value for value in values if type(value) in others and not isinstance(value, str)]
        problem = f"holds {odd[0]!r:.60}" if odd else "mixes text and numbers"
        # A missing value turns a column's whole numbers into floats, so it is the cause to report.
        if any(str(value) in ("nan", "None", "<NA>") for value in odd):
            problem = "has a missing value"
        raise TypeError(f"{name} {problem}; ids are all whole numbers, or all text.")
    if not -(2**63) <= min(values) <= max(values) < 2**63:
        raise ValueError(f"{name} holds a number that int64 cannot hold; give such ids as text.")
    return np.array(values, np.int64)


def as_new_ids(ids: Any, n_rows: int) -> Array:
    """Check the ids of ``n_rows`` new rows: there must be one for each row, and no two the same."""
    if isinstance(ids, set | frozenset) and len(ids) > 1:
        raise TypeError(
            "ids is a set, which has no order; give a list with each row's id in the rows' order."
        )
    array = as_ids("ids", ids)
    if len(array) != n_rows:
        raise ValueError(f"ids has length {len(array):,}; it takes one id for each row, here {n_rows:,}.")
    if len(set(array.tolist())) < n_rows:
        [(repeated, count)] = Counter(array.tolist()).most_common(1)
        raise ValueError(f"ids holds {repeated!r:.40} {count:,} times; give each row an id of its own.")
    return array


class Ids:
    """Each row's id. An id that was removed and added again stands for its latest row."""

    def __init__(self, column: Growing, row_of: dict[Any, int] | None = None) -> None:
        self.values, self._column = column.values, column
        self._row_of = row_of

    @classmethod
    def from_saved(cls, saved: Saved) -> Self | None:
        if "id_texts" in saved.arrays:
            return cls(Growing(np.array(split_texts(saved, "id_texts"), object)))
        return cls(Growing(saved.array("ids", np.int64, None))) if "ids" in saved.arrays else None

    def arrays(self) -> dict[str, Array]:
        """Return the arrays to save, by name."""
        return joined_texts("id_texts", self.values) if self.values.dtype == object else {"ids": self.values}

    def rows_of(self, ids: Array) -> Ints:
        """Return the row of each id, or ``UNKNOWN``."""
        row_of = self._look_up()
        rows = np.array([row_of.get(each, UNKNOWN) for each in ids.tolist()], np.int64)
        # Another thread's `extended` may have taken the dictionary meanwhile, and entered its own rows.
        return rows if self._row_of is row_of else self.rows_of(ids)

    def extended(self, more: Array) -> "Ids":
        """Return these ids followed by ``more``.

        The result takes over this object's dictionary from id to row, because copying it would be slow.
        """
        if len(self.values) and more.dtype != self.values.dtype:
            raise TypeError(
                f"ids holds {more.tolist()[0]!r:.40}, but the index has ids such as "
                f"{self.values[:1].tolist()[0]!r:.40}; ids are all whole numbers, or all text."
            )
        row_of, self._row_of = self._look_up(), None
        row_of.update((each, row) for row, each in enumerate(more.tolist(), len(self.values)))
        return Ids(self._column.extended(more) if len(self.values) else Growing(more), row_of)

    def _look_up(self) -> dict[Any, int]:
        """Return the dictionary from id to row, building it if this object has none."""
        if (row_of := self._row_of) is None:
            row_of = self._row_of = {each: row for row, each in enumerate(self.values.tolist())}
        return row_of
