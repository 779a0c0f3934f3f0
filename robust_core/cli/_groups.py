"""Printing groups of duplicate pictures or records, as an aligned table, as JSON or as CSV."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .._support.spreadsheets import csv_line
from ..images.files.errors import printable
from ..indexes.results import Duplicates
from ._console import say

Details = Mapping[str, Mapping[str, object]]
"""Extra columns to print. Each heading maps a member's name to its cell."""


class Member(NamedTuple):
    """One picture or record of a group. The fields are the first columns of the CSV output."""

    group: int
    name: str
    kind: str
    """Either "best", or "identical" to an earlier member, or "edited"."""
    identical_to: str

    @property
    def in_words(self) -> str:
        return f"identical to {self.identical_to}" if self.identical_to else self.kind


def members(number: int, group: Duplicates) -> Iterator[Member]:
    firsts = {name: same[0] for same in group.identical for name in same[1:]}
    for place, name in enumerate(group):
        kind = "identical" if name in firsts else "edited" if place else "best"
        yield Member(number, name, kind, firsts.get(name, ""))


def show(groups: Sequence[Duplicates], details: Details, searched: str, as_json: bool, as_csv: bool) -> str:
    """Print the groups and a summary, and return that summary.

    ``searched`` says what was searched, such as "12 pictures".
    """
    for line in _as_json(groups) if as_json else (_as_csv if as_csv else _as_table)(groups, details):
        say(line)
    say(summary := _summary(groups, searched), err=True)
    return summary


def _as_json(groups: Sequence[Duplicates]) -> Iterator[str]:
    for group in groups:
        yield json.dumps({"names": group, "identical": group.identical})


def _as_csv(groups: Sequence[Duplicates], details: Details) -> Iterator[str]:
    yield csv_line([*Member._fields, *details])
    for number, group in enumerate(groups, 1):
        for member in members(number, group):
            cells = [*member, *(column.get(member.name, "") for column in details.values())]
            yield csv_line(printable(cell) if isinstance(cell, str) else cell for cell in cells)


def _as_table(groups: Sequence[Duplicates], details: Details) -> Iterator[str]:
    """Yield aligned lines. Names come last, because their width in a terminal cannot be predicted."""
    if not groups:
        return
    rows = [["group", "kind", *details, "name"]]
    for number, group in enumerate(groups, 1):
        for _, name, kind, identical_to in members(number, group):
            cells = [str(column.get(name, "")) for column in details.values()]
            note = f"  (same as {identical_to})" if identical_to not in ("", group[0]) else ""
            rows.append([str(number) if kind == "best" else "", kind, *cells, name + note])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, kind, *cells, name in rows:
        aligned = [label.rjust(widths[0]), kind.ljust(widths[1]), *map(str.rjust, cells, widths[2:]), name]
        yield printable("  ".join(aligned))


def _summary(groups: Sequence[Duplicates], searched: str) -> str:
    if not groups:
        return f"No duplicates among {searched}."
    n_identical = sum(len(same) - 1 for group in groups for same in group.identical)
    n_edited = sum(len(group) - 1 for group in groups) - n_identical
    found = "1 group" if len(groups) == 1 else f"{len(groups):,} groups"
    return (
        f"{found} among {searched}. Copies besides the best: {n_identical:,} identical, {n_edited:,} edited."
    )
