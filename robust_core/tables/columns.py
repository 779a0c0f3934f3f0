"""Guessing each column's kind, and turning its cells into numbers that can be compared."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from .._support.types import Array, Floats
from .cells import UNREADABLE, Cells
from .spelling import Reading

KINDS = ("number", "category", "text", "boolean", "date", "ignored")
_TOLERANCE_IN_DEVIATIONS = 0.3
"""A column's *tolerance* is this many mean absolute deviations. Values further apart disagree entirely."""
_DAYS_IN_A_CENTURY = 36_525
_CODE_NAME = re.compile(
    r"(^|[^a-z])(zip|postal|postleitzahl|plz|cp|cep|ssn|fips|id|no|nr|number|[a-z]*(code|phone))[^a-z]*$"
)


def guess_kind(label: Hashable, cells: Cells) -> str:
    """Return the kind that nearly all of a column's cells fit."""
    if label in ("", "Unnamed: 0"):  # pandas and R write the row numbers under these names.
        return "ignored"
    numbers = cells.numbers(decimal_comma=False)
    n_known, readable = int((~np.isnan(numbers)).sum()), numbers[np.isfinite(numbers)]

    def are_nearly_all(count: float) -> bool:
        return count > n_known / 2 and n_known - count <= max(1, n_known / 10)

    truths = cells.truths()
    if are_nearly_all(np.isfinite(truths).sum()) and np.isin(truths[np.isfinite(truths)], (0, 1)).all():
        return "boolean"
    if (are_numbers := are_nearly_all(len(readable))) and not _are_codes(label, cells, readable):
        return "number"
    if are_nearly_all(np.nansum(cells.spread(cells.look_like_dates))):
        return "date"
    return "text" if (cells.texts != "").sum() > n_known / 2 and not are_numbers else "category"


def _are_codes(label: Hashable, cells: Cells, numbers: Floats) -> bool:
    """Tell whether a column's numbers are identifiers, such as postcodes, rather than measurements."""
    if (numbers % 1).any() or numbers.min() < 0:
        return False
    words = re.sub("(?<=[a-z])(?=[A-Z])", " ", str(label)).lower()
    if _CODE_NAME.search(words) or (not cells.are_numbers and cells.texts.str.fullmatch(r"0\d+").any()):
        return True
    width = len(f"{numbers.max():.0f}")
    # Codes have a fixed number of digits. Measurements that do too are mostly rounded, or fill their range,
    # or seldom repeat.
    has_one_width = np.mean(numbers >= 10.0 ** (width - 1)) > 0.8 and np.mean(numbers % 5 == 0) < 0.6
    repeats_a_few = len(np.unique(numbers)) < min(len(numbers) / 2, np.ptp(numbers) / 10)
    return bool(has_one_width and (width >= 7 or (width >= 4 and repeats_a_few)))


@dataclass(frozen=True, eq=False)
class Column:
    """A stored column, which turns its own cells and those of queries into numbers."""

    reading: Reading
    values: Floats
    """A number for each row, or NaN if it is missing. A category or text is its position in ``keys``."""
    keys: pd.Index | None = None
    """The sorted distinct values of a column of categories or text."""
    centre: float = 0.0
    tolerance: float = 1.0

    @classmethod
    def of(cls, reading: Reading) -> Self:
        if reading.kind in ("category", "text"):
            places, keys = pd.factorize(reading.cells.keys(), sort=True)
            return cls(reading, reading.cells.spread(places), keys)
        values = np.nan_to_num(reading.values(), nan=np.nan, posinf=np.nan)
        known = np.sort(values[~np.isnan(values)])
        if not len(known):
            return cls(reading, values)
        tolerance = _TOLERANCE_IN_DEVIATIONS * np.abs(known - known.mean()).mean()
        return cls(reading, values, None, known[len(known) // 2], tolerance)

    @property
    def varies(self) -> bool:
        """Whether the column has at least two different values."""
        return bool(np.fmin.reduce(self.values) < np.fmax.reduce(self.values))

    def values_of(self, query: Reading) -> Floats:
        """Return the queries' cells as numbers that can be compared with ``values``."""
        if self.keys is not None:
            places = self.keys.get_indexer(query.cells.keys())
            return query.cells.spread(np.where(places < 0, UNREADABLE, places))
        values = query.values()
        if query.kind == "date" and (query.cells.has_short_years or self.reading.cells.has_short_years):
            # A two-digit year may have been put in the wrong century, so prefer a date that is stored.
            for moved in (values - _DAYS_IN_A_CENTURY, values + _DAYS_IN_A_CENTURY):
                values = np.where(np.isin(moved, self.values) & ~np.isin(values, self.values), moved, values)
        return values


def in_tolerances(values: Floats, columns: list[Column]) -> Array:
    """Return the rows as the scan takes them: float32, centred, and in units of each column's tolerance.

    -0.0 becomes 0.0 and every NaN becomes the same NaN, so that equal rows have equal bytes.
    """
    centres, tolerances = np.transpose([(column.centre, column.tolerance) for column in columns])
    scaled = np.clip((values - centres) / tolerances, -1e30, 1e30) + 0.0
    return np.ascontiguousarray(np.where(np.isnan(scaled), np.nan, scaled), np.float32)
