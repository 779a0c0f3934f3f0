"""`Sheet`, a table's cells as they were typed, and finding the header and the records in a file's rows."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from .cells import as_text, folded

TOP_ROWS = 50
"""The header is looked for among this many rows."""
_TOTALS = re.compile(r"(grand)?(totals?|sum|summe|gesamt):?")


class SheetError(ValueError):
    """A table that cannot be used. The message gives its name and the reason."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table's cells, and what is known of the file that held them."""

    name: str
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    """Messages for the user about the guesses that were made in reading the file."""
    separator: str = ","
    is_plain_utf8: bool = False
    """Whether the file was UTF-8 text without a byte-order mark."""

    def __post_init__(self) -> None:
        if len(repeated := self.frame.columns[self.frame.columns.duplicated()]):
            raise SheetError(f"{self.name} has two columns named {repeated[0]!r}; rename one of them.")

    def check_length(self, least: int) -> None:
        if len(self.frame) < least:
            has = "no records" if self.frame.empty else "only one record"
            raise SheetError(f"{self.name} has {has} below its header; it takes at least {least}.")

    def labels_for(self, names: Collection[Any]) -> list[Any]:
        """Return this sheet's own label for each of the column ``names``, or raise an error if it has none.

        An exact match is preferred. Otherwise letter case, spaces and underscores are disregarded.
        """
        others = {key_of(label): label for label in self.frame.columns if label not in names}
        labels = []
        for name in names:
            if name not in self.frame and key_of(name) not in others:
                near = difflib.get_close_matches(key_of(name), others, cutoff=0)
                hint = f" Among its others are {', '.join(repr(others[key]) for key in near)}." * bool(near)
                raise SheetError(f"{self.name} has no column {name!r}.{hint}")
            labels.append(name if name in self.frame else others.pop(key_of(name)))
        return labels


def key_of(label: object) -> str:
    """Return a column name without its letter case, spaces and underscores, for comparing with others."""
    return folded(as_text(label)).lstrip("'").replace(" ", "").replace("_", "")


def n_named(row: Sequence[Any], names: Collection[Any]) -> int:
    """Count how many of the column ``names`` occur among a row's cells."""
    return len({*map(key_of, names)} & {*map(key_of, row)})


def sheet_of_rows(name: str, rows: Mapping[int, Sequence[Any]], expected: Collection[Any]) -> Sheet:
    """Find the header and the records among a file's nonempty ``rows``, which are keyed by row number.

    ``expected`` are column names that help to find the header.
    """
    if not rows:
        raise SheetError(f"{name} is empty.")
    start = _find_header(dict(islice(rows.items(), TOP_ROWS)), expected)
    labels = [as_text(cell).strip() for cell in rows[start]]
    if not n_named(labels, expected) and any(re.fullmatch(r"-?\d+[.,]\d+", label) for label in labels):
        raise SheetError(f"{name} has numbers in row {start}, where the names of its columns should be.")
    body = {number: row for number, row in rows.items() if number > start}
    notes = tuple(
        f"Row {at} of {name} was left out, since it holds {what}."
        for at, what in _remove_units_and_totals(body)
    )
    width = max(map(len, [labels, *body.values()]))
    padded = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in body.values()]
    frame = pd.DataFrame(padded, [*body], range(width), dtype=object)
    names = {}
    for place, column in frame.items():
        if label := "".join(labels[place : place + 1]):
            names[place] = label
        elif (is_filled := column.map(as_text).str.strip() != "").any():
            if place >= len(labels):
                raise SheetError(
                    f"{name} has more cells in row {is_filled.idxmax()} than in its header. Name every "
                    "column, and put quotation marks around a cell that holds the separator."
                )
            names[place] = f"Unnamed: {place}" if place else ""
    return Sheet(name, frame[[*names]].set_axis([*names.values()], axis=1).reset_index(drop=True), notes)


def _find_header(top: Mapping[int, Sequence[Any]], expected: Collection[Any]) -> int:
    """Return the number of the header row, which is the row with the most of the ``expected`` names.

    In a tie, it is the first row that has nearly as many filled cells as the fullest.
    """
    width = sorted(map(len, top.values()))[-2:][0]  # One row may be too long by mistake.
    # The first cell does not count: a title fills it, and a header may leave it empty.
    filled = {number: len({*map(key_of, row[1:width])} - {""}) for number, row in top.items()}
    enough = 2 / 3 * max(filled.values())
    return max(top, key=lambda number: (n_named(top[number], expected), filled[number] > enough))


def _remove_units_and_totals(body: dict[int, Sequence[Any]]) -> list[tuple[int, str]]:
    """Remove a first row of units and a last row of totals, and return their numbers and what they held."""
    numbers, extras = [*body], []
    if len(numbers) > 1:
        first, second, last = ([*map(key_of, body[numbers[at]])] for at in (0, 1, -1))
        # A row of units has no numbers, starts with an empty cell, and is filled only above numbers.
        above_words = [cell for cell, below in zip(first, second, strict=False) if not _is_number(below)]
        if not first[0] and not any(above_words) and not any(map(_is_number, first)):
            extras.append((numbers[0], "units"))
        title, *sums = [*filter(None, last)] or [""]
        if _TOTALS.fullmatch(title) and all(map(_is_number, sums)):
            extras.append((numbers[-1], "totals"))
    for number, _ in extras:
        del body[number]
    return extras


def _is_number(text: str) -> bool:
    return bool(re.match(r"[-$€£]*\d", text))
