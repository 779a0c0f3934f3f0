"""Saving records as CSV, TSV, Excel or Parquet, with their text kept as text."""

import csv
import io
import re
from datetime import date, time
from decimal import Decimal
from typing import Any

import pandas as pd
import pyarrow

from .._support.spreadsheets import as_text_cell
from .cells import as_text, is_short_float
from .sheets import Sheet

_NOT_A_FORMULA = re.compile(r"\s*([+-]?[$€£]?[\d.,' \u00a0\u202f]*([eE][+-]?\d+)?\s?[%€]?|-+)\s*")
"""A signed number, or a dash for "missing". These start like formulas, but need no apostrophe to be safe."""


def as_file(frame: pd.DataFrame, ending: str, like: Sheet) -> bytes:
    """Return the contents of a file of ``frame``, in the format that ``ending`` names.

    ``like`` is the sheet that the records came from. A CSV file gets its separator, unless that is a tab.
    """
    if ending == ".parquet":
        return _as_parquet(frame)
    columns = [_cells(column) for _, column in frame.items()]
    if ending == ".xlsx":
        return _as_excel([frame.columns, *zip(*(_with_numbers(each, like) for each in columns), strict=True)])
    text, rows = io.StringIO(), [frame.columns, *zip(*columns, strict=True)]
    separator = "\t" if ending == ".tsv" else like.separator.replace("\t", ",")
    csv.writer(text, delimiter=separator).writerows(map(_csv_cell, row) for row in rows)
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    return text.getvalue().encode("utf-8" if like.is_plain_utf8 or text.getvalue().isascii() else "utf-8-sig")


def _csv_cell(cell: Any) -> str:
    text = as_text(cell)
    return text if _NOT_A_FORMULA.fullmatch(text) else as_text_cell(text)


def _cells(column: pd.Series) -> list[Any]:
    """Return a column's cells as a list. A float32 is converted through its text, so it gains no digits."""
    return (
        [float(as_text(cell) or "nan") for cell in column.array]
        if is_short_float(column)
        else column.tolist()
    )


def _as_parquet(frame: pd.DataFrame) -> bytes:
    """Return a Parquet file. Its columns have one type each, so a column of mixed types becomes text."""
    frame = frame.copy()
    for label, column in frame.items():
        try:
            pyarrow.array(column)
        except (pyarrow.ArrowException, OverflowError):
            frame[label] = [as_text(cell) or None for cell in column]
    return frame.to_parquet(index=False)


def _with_numbers(cells: list[Any], like: Sheet) -> list[Any]:
    """Convert a column of text to numbers if a spreadsheet would show each as it was typed."""
    plain = re.compile(r"(-?(0|[1-9][0-9]{0,8})" + r"(\.[0-9]{0,5}[1-9])?" * (like.separator != ";") + ")?")
    are_plain = all(isinstance(cell, str) and plain.fullmatch(cell) for cell in cells)
    return [float(cell or "nan") for cell in cells] if are_plain else cells


def _as_excel(rows: list[Any]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book, file = Workbook(write_only=True), io.BytesIO()
    worksheet = book.create_sheet("Repaired")

    def excel_cell(cell: Any) -> Any:
        if not (text := as_text(cell)):
            return None
        # Excel keeps fifteen digits, and no time zone.
        is_number = isinstance(cell, int | float | Decimal) and abs(float(cell)) < 1e15
        if is_number or (isinstance(cell, date | time) and not getattr(cell, "tzinfo", None)):
            return cell
        written = WriteOnlyCell(worksheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
        written.data_type = "s"  # Text that starts with = would otherwise become a formula.
        return written

    for row in rows:
        worksheet.append([*map(excel_cell, row)])
    book.save(file)
    return file.getvalue()
