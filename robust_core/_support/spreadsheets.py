"""CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable

_FORMULA_STARTS = tuple("=+-@")


def as_text_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Examples
    --------
    >>> from robust_core._support.spreadsheets import as_text_cell
    >>> as_text_cell("=1+1.png"), as_text_cell("a=b.png")
    ("'=1+1.png", 'a=b.png')
    """
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def csv_line(cells: Iterable[object]) -> str:
    """Return one line of CSV, without its ending. Text is always quoted, as some readers split at ";" too."""
    line = io.StringIO()
    writer = csv.writer(line, quoting=csv.QUOTE_NONNUMERIC, lineterminator="")
    writer.writerow(as_text_cell(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue()
