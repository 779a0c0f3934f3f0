"""Finding the wrong cells of a copy, and replacing them with the stored record's cells."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .._support.types import Bools, Floats, Ints
from .cells import as_text, date_of
from .columns import Column
from .spelling import Reading

_FEWEST_MEASURED = 3
"""A record counts as measured again only if at least this many of its numbers are a little off."""


def wrong_cells(queries: Floats, originals: Floats, columns: list[Column], weights: Floats) -> Bools:
    """Return a mask of the cells in which copies differ from their originals by more than rounding.

    If a record's numbers that are a little off carry more evidence than those that are equal, the record is
    taken to have been measured again rather than retyped. Then a number is wrong only if it is off by its
    column's tolerance or more.
    """
    is_number = np.array([column.reading.kind in ("number", "boolean") for column in columns])
    differences = np.abs(queries - originals)
    is_close = is_number & (differences < [column.tolerance for column in columns])
    # Forgive float32's rounding to seven digits, but never a whole cent in a large sum of money.
    is_equal = differences <= np.clip(1.2e-7 * np.abs(originals), 0, 0.005)
    is_off = is_close & ~is_equal
    outweighs = (weights * is_off).sum(axis=1) > (weights * (is_close & is_equal)).sum(axis=1)
    is_forgiven = is_equal | (outweighs & (is_off.sum(axis=1) >= _FEWEST_MEASURED))[:, None]
    # Also forgive a number that is the other one, rounded to fewer decimals.
    for decimals in range(10):
        for values in (queries, originals):
            is_rounded = (values.round(decimals) == values) & (values != 0)
            is_forgiven |= is_rounded & (differences <= 0.500_001 * 10.0**-decimals)
    return (differences > 0) & ~(is_close & is_forgiven)


def repaired_column(query: Reading, where: Bools, stored: Column, rows: Ints) -> pd.Series:
    """Return the queries' column, with the cells at ``where`` replaced by those of the stored ``rows``.

    The column keeps its dtype if that can hold the new cells.
    """
    column, cells = query.cells.column, _spelt_like(query, stored, rows)
    changed = column.to_numpy(object, copy=True)
    changed[where] = pd.Series(cells, dtype=object).to_numpy()
    mixed, dtype = pd.Series(changed, column.index, object), column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        dtype = pd.CategoricalDtype(dict.fromkeys([*dtype.categories, *cells]), dtype.ordered)
    with suppress(TypeError, ValueError, OverflowError):
        typed = mixed.astype(dtype)
        if (dtype.kind == "f" and stored.keys is None) or typed[where].tolist() == cells:
            return typed
    return mixed.infer_objects()


def _spelt_like(query: Reading, stored: Column, rows: Ints) -> list[Any]:
    """Return the cells of the stored ``rows``, converted to the type and format of the queries' column."""
    original, target, values = stored.reading, query.cells.column, stored.values[rows]
    cells = original.cells.column.iloc[rows].tolist()
    holds = query.cells.holds
    if holds == "string":
        return _as_texts(query, original, cells, values)
    is_numeric = query.cells.are_numbers and target.notna().any()
    if stored.keys is not None or holds == original.cells.holds:
        return [int(cell) if is_numeric and str(cell).strip().isdecimal() else cell for cell in cells]
    if original.kind == "date":
        dates = [*map(date_of, values)]
        if zone := getattr(target.dtype, "tz", None):
            return [pd.Timestamp(date, tz="UTC").tz_convert(zone) for date in dates]
        return [date.date() for date in dates] if holds == "date" else dates
    if holds == "decimal":
        return [Decimal(as_text(value)) for value in values]
    return values.astype(bool if original.kind == "boolean" and not is_numeric else float).tolist()


def _as_texts(query: Reading, original: Reading, cells: list[Any], values: Floats) -> list[str]:
    """Return stored cells as text that reads correctly in the queries' column."""
    texts = [*map(as_text, cells)]
    if original.kind == "boolean":
        words = dict(zip(query.values(), query.cells.column, strict=True))
        return [words.get(value, text) for value, text in zip(values, texts, strict=True)]
    if original.is_continental == query.is_continental:
        codes = query.cells.texts[query.cells.texts.str.fullmatch(r"0\d+")]
        width = min(map(len, codes), default=0)  # The stored table may have lost its leading zeros.
        return [text.zfill(width) if text.isdecimal() else text for text in texts]
    if original.kind == "date":
        return [as_text(date_of(value)) for value in values]
    return [as_text(value).replace(".", "," if query.is_continental else ".") for value in values]
