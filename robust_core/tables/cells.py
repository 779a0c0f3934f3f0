"""Reading the numbers, dates and words that people type into cells."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from .._support.types import Array, Bools, Floats

UNREADABLE = np.inf
"""The value of a cell that does not fit its column, as a word among numbers. It equals no stored cell."""

_MISSING = (
    r"[-–—?. ]*|#?n[./ ]?a\.?|n\.d\.|k\. ?a\.|nan|nat|null|none|nil|missing|unknown|<na>|\\n"
    r"|not (available|applicable|known|recorded)|[(\[](blank|empty|null|missing)[)\]]|#[a-z/0]+[!?]|#nv"
)
_BOOLEAN_WORDS = dict.fromkeys(["true", "t", "yes", "y", "ja", "wahr", "oui", "vrai"], 1.0)
_BOOLEAN_WORDS |= dict.fromkeys(["false", "f", "no", "n", "nein", "falsch", "non", "faux"], 0.0)
_NUMBER = r"[+-]?(\d+M?\d*|M\d+|[1-9]\d?\d?(T\d\d\d?)*T\d\d\d(M\d*)?)(e[+-]?\d+)?"
"""M stands for the decimal mark, and T for the mark between thousands."""
_NUMBERS = {m: _NUMBER.replace("M", f"[{m}]").replace("T", f"[{t}]") for m, t in [(".", ","), (",", ".")]}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY, _YEAR = r"\d\d?(st|nd|rd|th|\.)?", r"(\d\d)?\d\d"
_DATE = (
    r"(19|20)\d\d[01]\d[0-3]\d|"
    rf"([a-z]+,? )?(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?{_YEAR}"
    rf"|{_DAY}[- /]?{_MONTH}[- /,]*{_YEAR}|{_MONTH} {_DAY},? {_YEAR})(,?[ t]\d\d?:.*)?"
)
_FIRST_DAY = datetime(1899, 12, 30, tzinfo=UTC)
"""Days are counted from here, as spreadsheets count them."""


def as_text(cell: Any) -> str:
    """Return a cell as text. A missing cell gives "", and a whole number has no decimals."""
    if pd.isna(cell) is True:
        return ""
    text = str(cell)
    if isinstance(cell, datetime):
        return text.removesuffix(" 00:00:00")
    return text.removesuffix(".0") if isinstance(cell, float | np.floating) else text


def is_short_float(column: pd.Series) -> bool:
    """Tell whether a column holds floats of fewer than 64 bits."""
    return column.dtype.kind == "f" and getattr(column.dtype, "itemsize", 8) < 8


def folded(text: str) -> str:
    """Normalise text for comparing: fold its case, collapse its spaces, and drop invisible characters."""
    letters = unicodedata.normalize("NFKC", text).casefold().replace("’", "'").replace("−", "-")
    words = "".join(each for each in letters if each.isspace() or each.isprintable())
    return " ".join(words.split())


class Cells:
    """The cells of one column, which can be parsed as text, numbers, booleans or dates.

    Each distinct cell is parsed only once, and `spread` turns those results into a value for each row.
    """

    def __init__(self, column: pd.Series, keeps_none: bool = False) -> None:
        """With ``keeps_none``, "none" is a value (as in none, mild, severe) and not a missing cell."""
        self.column, self.keeps_none = column, keeps_none
        is_numeric = pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float")
        # A float32 is parsed from its text, so that its 0.1 equals a float64 0.1 in the other table.
        self.are_numbers = is_numeric and not is_short_float(column)
        # These two cache the parsed distinct cells, by ``decimal_comma`` and by ``day_first``.
        self._numbers: dict[bool, Floats] = {}
        self._days: dict[bool, Floats] = {}

    @cached_property
    def holds(self) -> str:
        """pandas' word for the type of the cells themselves, such as "string" or "date"."""
        return pd.api.types.infer_dtype(self.column.astype(object))

    @cached_property
    def _distinct(self) -> tuple[Array, pd.Series]:
        """Each row's position among the distinct cells (-1 if it is missing), and their folded text."""
        try:
            places, cells = self.column.array.factorize()
        except (TypeError, NotImplementedError):  # Lists and dictionaries are compared as their text.
            places, cells = self.column.astype(object).map(as_text).array.factorize()
        is_text = isinstance(cells.dtype, pd.StringDtype)
        texts = pd.Series(cells if is_text else [*map(as_text, cells)], dtype="string[pyarrow]")
        is_unusual = texts.str.contains("[^ -~]|  ")
        texts = texts.mask(is_unusual, texts[is_unusual].map(folded).astype(texts.dtype))
        # A leading apostrophe only tells a spreadsheet that the cell is text.
        return places, texts.str.lower().str.lstrip("' ").str.rstrip()

    @property
    def says_none(self) -> bool:
        return not self.are_numbers and bool((self._distinct[1] == "none").any())

    @cached_property
    def texts(self) -> pd.Series:
        """The distinct cells as folded text. Every way of writing "missing", such as "n/a", becomes ""."""
        texts = self._distinct[1]
        return texts.mask(
            texts.str.fullmatch(f"({_MISSING})") & ((texts != "none") | (not self.keeps_none)), ""
        )

    def spread(self, values: Any) -> Floats:
        """Turn ``values``, one for each distinct cell, into one for each row. A missing cell gets NaN."""
        known = np.where(self.texts == "", np.nan, np.asarray(values, np.float64))
        return np.append(known, np.nan)[self._distinct[0]]

    def keys(self) -> pd.Series:
        """Return the text by which each distinct cell is compared as a category.

        It has no spaces and no final full stop. A whole number also loses its leading zeros, because
        spreadsheets drop those.
        """
        return self.texts.str.replace(r" |\.$", "", regex=True).str.replace(
            r"^0*(\d+)([.,]0)?$", r"\1", regex=True
        )

    def truths(self) -> Floats:
        """Return each row as a boolean: 1 or 0 for words such as yes and no, and otherwise its number."""
        numbers = self.numbers(decimal_comma=False)
        words = np.nan if self.are_numbers else self.spread(self.texts.map(_BOOLEAN_WORDS))
        return np.where(np.isnan(words), numbers, words)

    @cached_property
    def _digits(self) -> pd.Series:
        """The distinct cells without spaces, apostrophes and currency signs, and with % as an exponent."""
        bare = self.texts.str.replace("[ '$€£¥]", "", regex=True).str.replace("%$", "e-2", regex=True)
        return bare.str.replace(r"^\((.*)\)$", r"-\1", regex=True)  # Accountants write -5 as (5).

    @cached_property
    def _is_number_with(self) -> dict[str, Bools]:
        """For each decimal mark, a mask of the distinct cells that are valid numbers with that mark."""
        return {mark: self._digits.str.fullmatch(form).to_numpy(bool) for mark, form in _NUMBERS.items()}

    def numbers(self, decimal_comma: bool) -> Floats:
        """Return each row as a number. ``decimal_comma`` affects only ambiguous cells, such as 1,234."""
        if self.are_numbers:
            values = self.column.to_numpy(np.float64, na_value=np.nan)
        else:
            if decimal_comma not in self._numbers:
                self._numbers[decimal_comma] = self._parse_numbers(decimal_comma)
            values = self.spread(self._numbers[decimal_comma])
        # R marks missing values with a signalling NaN, which makes arithmetic warn, so it is replaced.
        return np.select([np.isnan(values), np.abs(values) > 1e100], [np.nan, UNREADABLE], values)

    def _parse_numbers(self, decimal_comma: bool) -> Floats:
        has_comma = self._is_number_with[","] & (decimal_comma | ~self._is_number_with["."])
        plain = self._digits.str.replace(",", "")
        plain = plain.mask(has_comma, self._digits.str.replace(".", "").str.replace(",", "."))
        return plain.where(self._is_number_with["."] | has_comma, "inf").to_numpy(object).astype(np.float64)

    def decimal_votes(self) -> tuple[int, pd.Series]:
        """Return the vote for a decimal comma, and the ambiguous cells.

        The vote is the number of distinct cells that need a comma, less the number that need a point.
        """
        if self.are_numbers:
            return 0, pd.Series([], dtype="string[pyarrow]")
        comma, point = self._is_number_with[","], self._is_number_with["."]
        return int(comma.sum() - point.sum()), self.texts[comma & point & self._digits.str.contains("[.,]")]

    @cached_property
    def look_like_dates(self) -> Bools:
        return self.texts.str.fullmatch(f"({_DATE})").to_numpy(bool)

    @cached_property
    def has_short_years(self) -> bool:
        """Whether some date has a year of only two digits."""
        return not self.texts[self.look_like_dates].str.contains(r"^[^:]*\d{4}").all()

    def days(self, day_first: bool) -> Floats:
        """Return each row's date as a count of days. ``day_first`` affects only ambiguous dates."""
        if day_first not in self._days:
            pairs = zip(self.texts, self.look_like_dates, strict=True)
            self._days[day_first] = np.array([_parse_date(*pair, day_first) for pair in pairs])
        return self.spread(self._days[day_first])

    def order_votes(self) -> tuple[int, pd.Series]:
        """Return the vote for putting the day first, and the ambiguous dates.

        The vote is the number of distinct dates with the day first, less the number with the month first.
        """
        parts = self.texts.str.extract(r"^(?:[a-z]+,? )?(\d\d?)([-/.]) ?(\d\d?)[-/.]").dropna()
        first, second, is_dotted = parts[0].astype(int), parts[2].astype(int), parts[1] == "."
        # Countries that write dates with points put the day first.
        day_first, month_first = (first > 12) | (is_dotted & (second <= 12)), second > 12
        either = parts.index[~day_first & ~month_first & (first != second)]
        return int(day_first.sum() - month_first.sum()), self.texts[either]


def _parse_date(text: str, is_date: bool, day_first: bool) -> float:
    """Return a date's days since ``_FIRST_DAY``, or `UNREADABLE`. ``is_date`` says if it fits ``_DATE``."""
    if len(text) == 5 and text.isdecimal():  # A spreadsheet has shown the date as its count of days.
        return float(text)
    with suppress(ValueError, OverflowError):
        try:
            date = datetime.fromisoformat(text.upper())
        except ValueError:
            # dateutil would take GMT+2 for two hours behind, and warn of a zone's name that it does not know.
            text = re.sub("(gmt|utc)(?=[+-])", "", text).upper() if is_date else ""
            day_first &= not text[:4].isdecimal()
            date = parser.parse(text, dayfirst=day_first, tzinfos=lambda name, seconds: seconds)
        return (date.replace(tzinfo=date.tzinfo or UTC) - _FIRST_DAY) / timedelta(days=1)
    return UNREADABLE


def date_of(days: float) -> datetime:
    """Undo `Cells.days`, to the millisecond. A date that had a time zone comes back in UTC."""
    return _FIRST_DAY.replace(tzinfo=None) + timedelta(milliseconds=round(days * 86_400_000))
