"""Deciding how to read ambiguous cells, such as 1,234 and 01/02/2024.

A column's *spelling* is its decimal mark if it holds numbers, and its order of day and month if it holds
dates. The *continental* spelling has a decimal comma, or the day first.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support.types import Floats
from .cells import Cells
from .sheets import Sheet

_ADVICE = {
    "number": "which mark comes before the decimals; set the option decimal (--decimal) to '.' or ','",
    "date": "whether day or month comes first; set the option dates (--dates) to day-first or month-first",
}


class Reading(NamedTuple):
    """One column's cells, with the kind and the spelling by which they are read."""

    cells: Cells
    kind: str
    is_continental: bool | None = None
    """Whether numbers have a decimal comma, or dates have the day first. None if nothing shows which."""

    def values(self) -> Floats:
        """Return a number for each row. This is only for columns of numbers, booleans and dates."""
        if self.kind == "boolean":
            return self.cells.truths()
        read = self.cells.numbers if self.kind == "number" else self.cells.days
        return read(bool(self.is_continental))


def with_spellings(
    sheet: Sheet,
    columns: Mapping[Any, Reading],
    chosen: Mapping[str, bool | None],
    stored: Mapping[Any, Reading],
) -> dict[Any, Reading]:
    """Return ``columns`` with their spellings decided, or raise an error if one stays ambiguous.

    ``chosen`` has the user's choice for "number" and for "date", or None. If the sheet holds queries,
    ``stored`` has the stored column for each of its labels.
    """
    votes = {
        label: cells.decimal_votes() if kind == "number" else cells.order_votes()
        for label, (cells, kind, _) in columns.items()
        if kind in _ADVICE
    }

    def clues(label: Any) -> Iterator[bool | None]:
        """Yield each clue to whether a column is continental, most reliable first. None is no clue."""
        kind, (vote, ambiguous) = columns[label].kind, votes[label]
        yield chosen[kind]
        yield _clear_majority(vote, len(ambiguous))
        if label in stored and len(ambiguous):
            yield _spelling_that_matches(columns[label], stored[label].values())
        yield _clear_majority(
            sum(votes[each][0] for each in votes if columns[each].kind == kind), len(ambiguous)
        )
        if label in stored and len(ambiguous) and kind == "date":
            yield stored[label].is_continental
        # 1.234 is likely to mean 1234 only in a file that semicolons separate. Elsewhere it is not ambiguous.
        if kind == "number" and sheet.separator != ";":
            ambiguous = ambiguous[ambiguous.str.contains(",")]
        if len(ambiguous):
            where = f"{sheet.name} has {ambiguous.iloc[0]!r} under {label!r}"
            raise ValueError(f"{where}, and too few cells show {_ADVICE[kind]}.")

    spellings = {label: next((each for each in clues(label) if each is not None), None) for label in votes}
    return {label: column._replace(is_continental=spellings.get(label)) for label, column in columns.items()}


def _clear_majority(vote: int, n_ambiguous: int) -> bool | None:
    """Return whether the vote is for the continental spelling, or None if it is too narrow.

    A typing error or two must not decide how many ambiguous cells are read.
    """
    return vote > 0 if abs(vote) > min(n_ambiguous - 1, 1) and abs(vote) > n_ambiguous / 20 else None


def _spelling_that_matches(column: Reading, stored: Floats) -> bool | None:
    """Return the spelling that makes far more of the ambiguous cells equal to stored values, if one does."""
    one, other = (column._replace(is_continental=each).values() for each in (False, True))
    is_ambiguous = np.isfinite(one) & (one != other)
    fewer, more = sorted(hits := [np.isin(each[is_ambiguous], stored).sum() for each in (one, other)])
    return bool(hits[1] > hits[0]) if more > max(2 * fewer, is_ambiguous.sum() / 3) else None
