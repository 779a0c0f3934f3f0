"""The answer for a batch of records, and how it looks in a notebook."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

import pandas as pd

from .cells import as_text

__all__ = ["TableResult"]

_WRONG_STYLE = "background:#e69f00;color:#000;font-weight:600"
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"
"""These classes keep Jupyter from reading a cell with two dollar signs as a formula."""
_MOST_SHOWN = 20
_ENOUGH_COPIES = 5


@dataclass(frozen=True, eq=False, repr=False)
class TableResult:
    """What `Table.search` found.

    Each attribute is a DataFrame with one row for each record that was searched for, in the order given. A
    record's *match* is the stored record nearest to it.

    Attributes
    ----------
    records : DataFrame
        The records as they were given.
    verdicts : DataFrame
        Three columns. ``match`` is the id of the match. ``verdict`` is "copy" if the record is a copy of its
        match, and otherwise "none". ``confident`` is true for a copy whose match is clearly ahead of every
        other stored record.
    matches : DataFrame
        Each record's match, with the stored table's columns.
    ids : DataFrame
        The ids of the ``n_results`` nearest stored records, nearest first.
    distances : DataFrame
        The distances to those records. A distance is 0 if the stored record has an equal cell for every
        compared cell that is filled in the record.
    wrong : DataFrame
        True where a copy's cell differs from its match by more than rounding. It has the columns of
        ``records``.
    repaired : DataFrame
        The records, with the wrong and missing cells of each confident copy taken from its match.
    """

    records: pd.DataFrame
    verdicts: pd.DataFrame
    matches: pd.DataFrame
    ids: pd.DataFrame
    distances: pd.DataFrame
    wrong: pd.DataFrame
    repaired: pd.DataFrame

    def __len__(self) -> int:
        return len(self.records)

    def __repr__(self) -> str:
        return f"<TableResult: {summary(self)}>"

    def _repr_html_(self) -> str:
        lines = [_html_row("", ["verdict", "match", *self.records.columns], tag="th")]
        for row in range(min(len(self), _MOST_SHOWN)):
            match, verdict, confident = self.verdicts.iloc[row]
            cells = [verdict_in_words(verdict, confident), match, *cells_of(self.records, row)]
            lines.append(_html_row(self.records.index[row], cells, [False, False, *self.wrong.iloc[row]]))
        more = f" The first {_MOST_SHOWN} are shown." * (len(self) > _MOST_SHOWN)
        caption = escape(f"{summary(self)}{more} Wrong cells are orange.")
        return f'<div class="{_NO_FORMULAS}"><p>{caption}</p><table>{"".join(lines)}</table></div>'


def cells_of(frame: pd.DataFrame, row: int) -> list[str]:
    """Return a row's cells as text. They are read one by one, as a Series would turn ints into floats."""
    return [as_text(frame.iat[row, place]) for place in range(frame.shape[1])]


def _html_row(heading: object, cells: list[object], marked: Iterable[bool] = (), tag: str = "td") -> str:
    styles = {place: f' style="{_WRONG_STYLE}"' for place, is_marked in enumerate(marked) if is_marked}
    parts = (f"<{tag}{styles.get(at, '')}>{escape(as_text(cell))}</{tag}>" for at, cell in enumerate(cells))
    return f"<tr><th>{escape(as_text(heading))}</th>{''.join(parts)}</tr>"


def verdict_in_words(verdict: str, confident: bool) -> str:
    return "copy" if confident else "possible copy" if verdict == "copy" else "no copy"


def summary(found: TableResult) -> str:
    """Return sentences that count the verdicts, and that name any column in which most copies are wrong."""
    is_sure, n_copies = found.verdicts["confident"], (found.verdicts["verdict"] == "copy").sum()
    text = (
        f"Records: {len(found):,}. Copies: {is_sure.sum():,}. Possible copies: {n_copies - is_sure.sum():,}. "
        f"No copy: {len(found) - n_copies:,}. Wrong cells: {found.wrong.to_numpy().sum():,}."
    )
    is_suspect = found.wrong.sum() > n_copies / 2
    if n_copies >= _ENOUGH_COPIES and is_suspect.any():
        labels = ", ".join(map(repr, found.wrong.columns[is_suspect]))
        text += f" Most copies differ under {labels}: check the unit and the spelling, or ignore the column."
    return text
