"""`Table`, which finds the stored record that a new record is a copy of."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._support.checks import as_count
from .._support.types import Array, Floats, Ints
from .._support.warning import warn
from ..indexes.results import Duplicates
from .cells import Cells, as_text
from .columns import KINDS, Column, guess_kind, in_tolerances
from .matcher import Matcher
from .reading import sheet_of
from .repair import repaired_column, wrong_cells
from .results import TableResult
from .sheets import Sheet, key_of
from .spelling import Reading, with_spellings

__all__ = ["Table"]

_SPELLINGS = {"decimal": (".", ","), "dates": ("month-first", "day-first")}
"""The two values of each option. The second is the continental spelling."""


class Table:
    """A table of stored records, in which a record can be found although some cells are wrong or missing.

    A table never changes, and any number of threads may search it at once.

    Parameters
    ----------
    records : DataFrame or path
        The records to store: a pandas, Polars or Arrow table, or a CSV, TSV, Excel or Parquet file. Cells may
        be missing.
    id : column name, optional
        The column that identifies the records. It is not compared. By default a record's id is its row
        label, which in a file is its row number, counted from 0.
    kinds : mapping, optional
        The kind of any column whose kind would be guessed wrongly, by column name. A kind is "number",
        "category", "text", "boolean", "date" or "ignored".
    decimal : {".", ","}, optional
        The decimal mark, which decides how to read a number such as 1,234. By default it is inferred from
        the other cells, and it is an error if they do not show it.
    dates : {"day-first", "month-first"}, optional
        How to read a date such as 01/02/2024. By default it is inferred as ``decimal`` is.
    encoding : str, optional
        The encoding of text files that are not Unicode, such as "cp1250". By default it is detected.

    Examples
    --------
    >>> import pandas as pd
    >>> import robust_core as rc
    >>> stored = pd.DataFrame(
    ...     [("A", 63, 145, 233, "Leeds"), ("B", 41, 130, 204, "York"), ("C", 57, 120, 354, "Hull")],
    ...     columns=["key", "age", "pressure", "cholesterol", "town"],
    ... )
    >>> table = rc.Table(stored, id="key")
    >>> table
    <Table of 3 records. Number: age, pressure, cholesterol. Text: town.>
    >>> table.search({"age": 41, "pressure": 1300, "cholesterol": 204, "town": "york"}).verdicts
      match verdict  confident
    0     B    copy       True
    """

    def __init__(
        self,
        records: Any,
        id: Hashable | None = None,
        *,
        kinds: Mapping[Any, str] | None = None,
        decimal: Literal[".", ","] | None = None,
        dates: Literal["day-first", "month-first"] | None = None,
        encoding: str | None = None,
    ) -> None:
        self._encoding = encoding
        self._spelling = {
            "number": _is_continental("decimal", decimal),
            "date": _is_continental("dates", dates),
        }
        sheet = self._sheet(records, "The stored table", [] if id is None else [id])
        sheet.check_length(2)
        self._records = sheet.frame
        self._ids, id_label = _ids_of(sheet, id)
        self._kinds, columns = self._read_columns(sheet, id_label, dict(kinds or {}))
        # The columns are sorted, so that no answer depends on their order.
        self._columns = {each: columns[each] for each in sorted(columns, key=key_of) if columns[each].varies}
        self._kinds |= dict.fromkeys(columns.keys() - self._columns.keys(), "ignored")
        if not self._columns:
            raise ValueError(f"{sheet.name} has no column that tells its records apart, besides the id.")
        self._values = np.column_stack([column.values for column in self._columns.values()])
        self._matcher = Matcher(in_tolerances(self._values, [*self._columns.values()]))

    def _read_columns(
        self, sheet: Sheet, id_label: Any, given: dict[Any, str]
    ) -> tuple[dict[Any, str], dict[Any, Column]]:
        """Return the kind of each column but the id, and the columns that are not ignored."""
        cells = {label: Cells(column) for label, column in sheet.frame.items() if label != id_label}
        chosen = dict(zip(sheet.labels_for(given), map(_checked_kind, given.values()), strict=True))
        kinds = {label: chosen.get(label) or guess_kind(label, cells[label]) for label in cells}
        # The word "none" is a category's value, unless the table also has it in a column of another kind.
        if not any(cells[label].says_none for label, kind in kinds.items() if kind != "category"):
            cells |= {label: Cells(each.column, True) for label, each in cells.items() if each.says_none}
        used = {label: Reading(cells[label], kind) for label, kind in kinds.items() if kind != "ignored"}
        read = with_spellings(sheet, used, self._spelling, {})
        for label in chosen.keys() & read.keys():
            _check_readable(sheet, label, read[label])
        return kinds, {label: Column.of(reading) for label, reading in read.items()}

    def _sheet(self, table: Any, name: str, expected: list[Any]) -> Sheet:
        """Return ``table`` as a sheet, and warn of the guesses that were made in reading it."""
        if isinstance(table, Sheet):  # The command and the app pass a sheet, and show its notes themselves.
            return table
        sheet = sheet_of(table, name, expected, self._encoding)
        for note in sheet.notes:
            warn(note)
        return sheet

    @property
    def kinds(self) -> dict[Any, str]:
        """Each column's kind, as guessed or given, by column name. Constant and empty ones are "ignored"."""
        return dict(self._kinds)

    def __len__(self) -> int:
        return len(self._ids)

    def __repr__(self) -> str:
        return f"<Table of {len(self):,} records. {kinds_in_words(self)}>"

    def search(self, records: Any, *, n_results: int = 5) -> TableResult:
        """Find each record's nearest stored record. If it is a copy of that, mark and repair its wrong cells.

        Parameters
        ----------
        records : DataFrame, path, dict or Series
            The records to search for. One record may be given as a dict or a Series. The records need
            every column that is compared, in any order and letter case. Their other columns are not used.
        n_results : int
            How many of the nearest stored records to list for each record.

        Returns
        -------
        TableResult
            The verdicts, the nearest stored records, the wrong cells and the repaired records.

        Examples
        --------
        >>> import pandas as pd
        >>> import robust_core as rc
        >>> stored = pd.DataFrame(
        ...     [("A", 63, 145, 233, "Leeds"), ("B", 41, 130, 204, "York"), ("C", 57, 120, 354, "Hull")],
        ...     columns=["key", "age", "pressure", "cholesterol", "town"],
        ... )
        >>> record = {"age": 41, "pressure": 1300, "cholesterol": 204, "town": "York"}
        >>> found = rc.Table(stored, id="key").search(record)
        >>> found.wrong
             age  pressure  cholesterol   town
        0  False      True        False  False
        >>> found.repaired
           age  pressure  cholesterol  town
        0   41       130          204  York
        """
        n_results = min(as_count("n_results", n_results), len(self))
        sheet = self._sheet(records, "The query", [*self._columns])
        frame, read, columns = sheet.frame, self._readings(sheet), [*self._columns.values()]
        values = _values_of(columns, read)
        queries = in_tolerances(values, columns)
        ranking = self._matcher.rank(queries, n_results)
        rows, distances = self._matcher.nearest(ranking, n_results)
        best, originals = rows[:, 0], self._values[rows[:, 0]]
        is_copy, is_confident = self._matcher.verdicts(queries, ranking)
        is_wrong = is_copy[:, None] & wrong_cells(values, originals, columns, ranking.weights)
        is_repaired = is_confident[:, None] & (is_wrong | (np.isnan(values) & ~np.isnan(originals)))
        wrong, repaired = pd.DataFrame(False, frame.index, frame.columns), frame.copy()
        for place, (label, column) in enumerate(zip(read, columns, strict=True)):
            wrong[label] = is_wrong[:, place]
            if (to_repair := is_repaired[:, place]).any():
                repaired[label] = repaired_column(read[label], to_repair, column, best[to_repair])
        verdicts = {"match": self._ids[best], "verdict": np.where(is_copy, "copy", "none")}
        return TableResult(
            records=frame,
            verdicts=pd.DataFrame(verdicts | {"confident": is_confident}, frame.index),
            matches=self._records.iloc[best].set_axis(frame.index),
            ids=pd.DataFrame(self._ids[rows], frame.index),
            distances=pd.DataFrame(distances, frame.index),
            wrong=wrong,
            repaired=repaired,
        )

    def _readings(self, sheet: Sheet) -> dict[Any, Reading]:
        """Return the queries' compared columns, in the stored order but keyed by the queries' own labels."""
        stored = (column.reading for column in self._columns.values())
        labels = dict(zip(sheet.labels_for(self._columns), stored, strict=True))
        sheet.check_length(1)
        columns = {
            label: Reading(Cells(sheet.frame[label], own.cells.keeps_none), own.kind)
            for label, own in labels.items()
        }
        read = with_spellings(sheet, columns, self._spelling, labels)
        for label, reading in read.items():
            _check_readable(sheet, label, reading)
        return read

    def duplicates(self) -> list[Duplicates]:
        """Find the groups of stored records that are copies of each other.

        The order of the table's rows makes no difference to the groups.

        Returns
        -------
        list of Duplicates
            Each group is a tuple of ids, and starts with the record that has the fewest missing cells. The
            groups are sorted by their first ids.

        Examples
        --------
        >>> import pandas as pd
        >>> import robust_core as rc
        >>> stored = pd.DataFrame(
        ...     [("A", 63, 145, 233, "Leeds"), ("B", 41, 130, 204, "York"), ("C", 57, 120, 354, "Hull")],
        ...     columns=["key", "age", "pressure", "cholesterol", "town"],
        ... )
        >>> stored.loc[3] = "D", 41, 130, 204, "YORK"
        >>> [list(group) for group in rc.Table(stored, id="key").duplicates()]
        [['B', 'D']]
        """
        ids, n_missing = self._ids.tolist(), np.isnan(self._values).sum(axis=1)

        def by_id(row: int) -> tuple[int, str]:
            """Sort shorter ids first, so that 9 comes before 10."""
            return len(str(ids[row])), str(ids[row])

        def named(rows: Ints) -> Duplicates:
            alike = _positions_of_repeats(self._matcher.distinct_of[rows])
            return Duplicates(
                (ids[row] for row in rows), ([ids[row] for row in rows[same]] for same in alike)
            )

        groups = [
            np.array(sorted(rows, key=lambda row: (n_missing[row], by_id(row))))
            for rows in _positions_of_repeats(self._matcher.groups())
        ]
        return [named(rows) for rows in sorted(groups, key=lambda rows: by_id(rows[0]))]


def compared_columns(table: Table) -> list[Any]:
    return [label for label, kind in table.kinds.items() if kind != "ignored"]


def columns_and_values(table: Table, records: Sheet) -> tuple[list[Column], Floats]:
    """Return a table's compared columns, and the cells of ``records`` under them as numbers."""
    columns = [*table._columns.values()]
    return columns, _values_of(columns, table._readings(records))


def likely_id(sheet: Sheet) -> Any:
    """Return the name of the first column if it could be the id, or else None."""
    cells = Cells(sheet.frame.iloc[:, 0])
    numbers = cells.numbers(decimal_comma=False)
    is_unique = (cells.texts != "").sum() == len(numbers)
    return sheet.frame.columns[0] if is_unique and not (numbers[np.isfinite(numbers)] % 1).any() else None


def kinds_in_words(table: Table) -> str:
    by_kind = {kind: [str(label) for label, each in table.kinds.items() if each == kind] for kind in KINDS}
    return " ".join(f"{kind.capitalize()}: {', '.join(names)}." for kind, names in by_kind.items() if names)


def _values_of(columns: list[Column], queries: dict[Any, Reading]) -> Floats:
    return np.column_stack([*map(Column.values_of, columns, queries.values())])


def _positions_of_repeats(numbers: Ints) -> list[list[int]]:
    """Return a list of positions for each number that occurs more than once."""
    places: dict[int, list[int]] = {}
    for place, number in enumerate(numbers.tolist()):
        places.setdefault(number, []).append(place)
    return [each for each in places.values() if len(each) > 1]


def _is_continental(option: str, value: str | None) -> bool | None:
    """Check an option's value, and tell whether it is the continental spelling. None stays None."""
    first, second = _SPELLINGS[option]
    if value not in (None, first, second):
        raise ValueError(f"{option}={value!r} is unknown; it takes {first!r} or {second!r}.")
    return None if value is None else value == second


def _checked_kind(kind: str) -> str:
    if kind not in KINDS:
        raise ValueError(f"{kind!r} is not a kind of column; choose from {', '.join(KINDS)}.")
    return kind


def _ids_of(sheet: Sheet, id: Hashable | None) -> tuple[Array, Any]:
    """Return the ids, and the name of their column if they have one."""
    index = sheet.frame.index
    if id is None:
        return index.to_numpy() if index.is_unique else np.arange(len(index)), None
    label = None if id == index.name and id not in sheet.frame else sheet.labels_for([id])[0]
    ids = index.to_series() if label is None else sheet.frame[label]
    if ids.dtype.kind == "O":
        ids = ids.astype(object).map(lambda each: each.strip() or None if isinstance(each, str) else each)
    if (is_empty := ids.isna().to_numpy()).any():
        cells = ", ".join(filter(None, map(as_text, sheet.frame.iloc[is_empty.argmax()])))
        raise ValueError(f"{sheet.name} has a record with nothing under {id!r}: {cells:.80}.")
    if len(repeated := ids[ids.duplicated()]):
        raise ValueError(f"{sheet.name} repeats the id {as_text(repeated.iloc[0])!r}; ids must differ.")
    return ids.to_numpy(), label


def _check_readable(sheet: Sheet, label: Hashable, reading: Reading) -> None:
    """Refuse a column in which most cells do not fit its kind. A few such cells are only typing errors."""
    if reading.kind not in ("category", "text"):
        values = reading.values()
        if (is_bad := np.isinf(values)).sum() > max(2, np.isfinite(values).sum()):
            raise ValueError(
                f"{sheet.name} has {as_text(reading.cells.column.iloc[is_bad.argmax()])!r:.40} under "
                f"{label!r}, where most cells are no {reading.kind}; correct them, or set that column's kind."
            )
