"""Getting a `Sheet` from a CSV, TSV, Excel or Parquet file, or from a table in memory."""

import codecs
import csv
import io
import os
import zipfile
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import charset_normalizer
import pandas as pd
import pyarrow

from .limits import MOST_BYTES, MOST_CELLS
from .sheets import TOP_ROWS, Sheet, SheetError, n_named, sheet_of_rows

_UNPACKED_BYTES_PER_CELL = 200
_ENCODINGS = [
    "utf_8",
    "utf_16",
    "utf_16_le",
    "utf_16_be",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp932",
    "gbk",
    "cp949",
]
_SEPARATORS = "\t;|,"


def sheet_of(table: Any, name: str, expected: Collection[Any] = (), encoding: str | None = None) -> Sheet:
    """Return the `Sheet` of a path, a DataFrame or one record.

    ``name`` is what errors call a table that has no path. ``expected`` are column names that help to find the
    header in a file.
    """
    if isinstance(table, str | os.PathLike):
        try:
            with Path(table).open("rb") as file:
                contents = file.read(MOST_BYTES + 1)
        except OSError as error:
            raise ValueError(f"{os.fspath(table)} cannot be opened ({error.strerror}).") from error
        return SheetReader(os.fspath(table), expected).read(contents, encoding)
    if isinstance(table, pd.Series):
        table = table.to_frame().T.infer_objects()
    elif isinstance(table, Mapping) and all(map(pd.api.types.is_scalar, table.values())):
        table = [table]
    elif hasattr(table, "to_arrow") or isinstance(table, pyarrow.Table | pyarrow.RecordBatch):
        table = _as_frame(table.to_arrow() if hasattr(table, "to_arrow") else table)
    try:
        frame = pd.DataFrame(table, copy=True)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} is not a table ({error}); give a DataFrame or a file's path.") from error
    return Sheet(name, frame)


@dataclass(frozen=True)
class SheetReader:
    """Reads the bytes of one file as a `Sheet`.

    ``name`` is what errors call the file. ``expected`` are column names that help to find its header.
    """

    name: str
    expected: Collection[Any] = ()
    most_cells: int = MOST_CELLS

    def read(self, contents: bytes, encoding: str | None = None) -> Sheet:
        """Return the file's sheet. The format is recognised by the first bytes, not by the file's name."""
        if len(contents) > MOST_BYTES:
            raise SheetError(f"{self.name} is over the limit of {MOST_BYTES // 10**6} MB; split it.")
        if contents.startswith(b"\xd0\xcf\x11\xe0"):
            raise SheetError(f"{self.name} is an old or a locked Excel file; save it as .xlsx, unlocked.")
        if not contents.startswith((b"PAR1", b"PK\3\4")):
            return self._text(contents, encoding)
        kind, read = ("Excel", self._excel) if contents.startswith(b"PK") else ("Parquet", self._parquet)
        try:
            return read(io.BytesIO(contents))
        except SheetError:
            raise
        except Exception as error:  # These libraries raise errors of many kinds for a damaged file.
            raise SheetError(f"{self.name} is damaged, or is no {kind} file ({error}).") from error

    def _check_size(self, n_cells: int = 0, n_bytes: int = 0) -> None:
        """Refuse a table that is too large. A small compressed file can be, so call this while unpacking."""
        if n_cells > self.most_cells:
            raise SheetError(f"{self.name} is over the limit of {self.most_cells:,} cells; split it.")
        if n_bytes > (most := self.most_cells * _UNPACKED_BYTES_PER_CELL):
            raise SheetError(f"{self.name} unpacks to over the limit of {most / 1e6:,g} MB; split it.")

    def _parquet(self, file: io.BytesIO) -> Sheet:
        from pyarrow.parquet import ParquetFile

        parquet, batches, n_bytes = ParquetFile(file), [], 0
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        n_cells = parquet.metadata.num_rows * parquet.metadata.num_columns
        self._check_size(n_cells, sum(group.total_byte_size for group in groups))
        for batch in parquet.iter_batches(256):
            batches.append(batch)
            self._check_size(n_bytes=(n_bytes := n_bytes + batch.nbytes))
        frame = _as_frame(pyarrow.Table.from_batches(batches, parquet.schema_arrow))
        return Sheet(self.name, frame.reset_index(drop=not any(frame.index.names)))

    def _excel(self, file: io.BytesIO) -> Sheet:
        """Read the visible worksheet that has the most of the expected columns, or the first in a tie."""
        from openpyxl import load_workbook

        archive = zipfile.ZipFile(file)
        if {"mimetype", "content.xml"} <= set(archive.namelist()):
            raise SheetError(f"{self.name} is an OpenDocument file, which cannot be read; save it as .xlsx.")
        self._check_size(n_bytes=sum(part.file_size for part in archive.filelist))
        fits = {}
        for worksheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            worksheet.reset_dimensions()  # Some programs state a wrong size.
            top = self._nonempty_rows(islice(worksheet.values, TOP_ROWS)).values()
            if worksheet.sheet_state == "visible" and len(top) > 1:
                fits[worksheet] = max(n_named(row, self.expected) for row in top)
        worksheet = max(fits, key=fits.__getitem__, default=worksheet)
        sheet = sheet_of_rows(self.name, self._nonempty_rows(worksheet.values), self.expected)
        note = f"{self.name} has several worksheets; {worksheet.title!r} was read."
        return replace(sheet, notes=sheet.notes + (note,) * (len(fits) > 1))

    def _text(self, contents: bytes, encoding: str | None) -> Sheet:
        """Read delimited text, detecting its encoding and its separator."""
        text, read_as = self._decoded(contents, encoding)
        lines = io.StringIO(text.removeprefix("\ufeff"), newline="").readlines()
        # Blank out Excel's hint of the separator, and the fences around pasted Markdown.
        if lines and lines[0].startswith(("sep=", "```")):
            lines[0] = "\n"
        if lines and lines[-1].startswith("```"):
            lines[-1] = "\n"
        top = [line[:100_000] for line in lines[:TOP_ROWS] if line.strip()]
        separator = max(_SEPARATORS, key=lambda each: _n_consistent_lines(top, each))
        is_spaced = any(line.count(f"{separator} ") >= line.count(separator) > 0 for line in top[:1])
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=is_spaced, strict=True)
        try:
            sheet = sheet_of_rows(self.name, self._nonempty_rows(rows), self.expected)
        except csv.Error as error:
            where = f"in line {rows.line_num} or before it"
            raise SheetError(
                f"{self.name} has a quotation mark out of place or a huge cell, {where}."
            ) from error
        note = f"{self.name} was read as {read_as}. If that is wrong, save it as UTF-8, or give --encoding."
        notes = sheet.notes + (note,) * (not encoding and not read_as.startswith("utf"))
        is_plain_utf8 = read_as == "utf_8" and not contents.startswith(b"\xef\xbb\xbf")
        return replace(sheet, notes=notes, separator=separator, is_plain_utf8=is_plain_utf8)

    def _decoded(self, contents: bytes, encoding: str | None) -> tuple[str, str]:
        """Return the file's text, and the name of the encoding that it was read with."""
        try:
            # One given encoding applies to all of a search's files, so UTF-8 and UTF-16 are still tried.
            names = [*_ENCODINGS[:2], codecs.lookup(encoding).name] if encoding else _ENCODINGS
            fits = charset_normalizer.from_bytes(
                contents, cp_isolation=names, threshold=99 if encoding else 0.2
            )
            best = min(fits, key=_unlikeliness)
        except LookupError as error:
            raise SheetError(f"{encoding!r} is not the name of an encoding, as cp1250 is.") from error
        except ValueError as error:
            problem = f"is not {encoding} text" if encoding else "is no table, or has an unusual encoding"
            raise SheetError(f"{self.name} {problem}; save it as UTF-8 CSV, or give --encoding.") from error
        return str(best), best.encoding

    def _nonempty_rows(self, every_row: Iterable[Sequence[Any]]) -> dict[int, Sequence[Any]]:
        """Return the rows that are not empty, keyed by their row numbers, which start at 1."""
        rows, width, n_bytes = {}, 0, 0
        for number, row in enumerate(every_row, 1):
            if text := "".join([str(cell) for cell in row if cell is not None]).strip():
                rows[number], width, n_bytes = row, max(width, len(row)), n_bytes + len(text)
            self._check_size(max((len(rows) - 1) * width, number // 10), n_bytes)
        return rows


def _as_frame(table: pyarrow.Table) -> pd.DataFrame:
    return table.to_pandas(integer_object_nulls=True)  # As floats, long codes would lose digits.


def _unlikeliness(fit: charset_normalizer.CharsetMatch) -> tuple[bool, float, bool]:
    """Return a sort key that puts the likeliest encoding first.

    Text is seldom valid UTF-8 by accident, so UTF-8 wins. Among others that fit equally well, the Western
    cp1252 wins, as the most common.
    """
    return fit.encoding != "utf_8", fit.chaos, "cp1252" not in fit.could_be_from_charset


def _n_consistent_lines(lines: list[str], separator: str) -> int:
    """Return the largest number of lines that ``separator`` splits into the same number of cells."""
    rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines)
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
