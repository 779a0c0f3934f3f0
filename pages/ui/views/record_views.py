"""One record to edit, cell by cell beside its match, its repair and what ordinary search picks."""

from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images.files.errors import printable
from robust_core.tables.cells import as_text
from robust_core.tables.results import cells_of, summary
from robust_core.tables.sheets import Sheet
from robust_core.tables.table import compared_columns
from robust_core.tables.writing import as_file
from robust_core.teaching.records import ordinary_match

from ..display import downloads
from ..display.text import counted, error_text, literal
from ..inputs.tables import Lookup
from ..shell import frame, memo, widgets

_MOST_COLUMNS = 100


def choose_record(lookup: Lookup, place: Any) -> int:
    with place.container(horizontal=True, vertical_alignment="center", width="content"):
        st.markdown("Record", width="content")
        row = widgets.number(
            "record", "Record", len(lookup.records.frame) - 1, width=130, label_visibility="collapsed"
        )
    return row


def show_record(lookup: Lookup, row: int) -> None:
    verdict, grid = st.container(), st.container(key="grid", gap=None)
    heading, stored_labels = grid.empty(), compared_columns(lookup.table)
    try:
        labels = lookup.records.labels_for(stored_labels)
        places = [_cell_to_edit(lookup, row, label, grid) for label in labels[:_MOST_COLUMNS]]
        found, ordinary = _searched(lookup, row)
    except ValueError as error:
        verdict.error(error_text(error))
        return
    stored, match = lookup.stored.frame, as_text(found.verdicts["match"].iloc[row])
    other = as_text(ordinary if lookup.id is None else stored[lookup.id].iloc[ordinary]).strip()
    _show_verdict(found, row, match, other, verdict)
    role = "Match" if found.verdicts["verdict"].iloc[row] == "copy" else "Nearest"
    titles = ["", "The record", f"{role}: {match}", "Repaired", f"Ordinary search: {other}"]
    heading.html(_line(titles, "heading"))
    columns = (
        cells_of(found.records[labels], row),
        cells_of(found.matches[stored_labels], row),
        cells_of(found.repaired[labels], row),
        cells_of(stored[stored_labels], ordinary),
    )
    lines = zip(places, found.wrong[labels].iloc[row], *columns, strict=False)
    for place, is_wrong, typed, matched, repaired, picked in lines:
        classes = "wrong" * is_wrong + " mended" * (repaired != typed)
        place.html(_line(["≠ " * is_wrong + matched, repaired, picked], classes))
    if len(labels) > _MOST_COLUMNS:
        st.caption(f"The first {_MOST_COLUMNS} of {len(labels):,} columns are shown. All are compared.")
    _offer_downloads(found, lookup.records)


def _cell_to_edit(lookup: Lookup, row: int, label: Any, grid: Any) -> Any:
    """Show a column's name and the record's cell, and return the place for the rest of its line."""
    at = lookup.records.frame.columns.get_loc(label)
    line = grid.container(horizontal=True, gap=None, key=f"cell-{at}")
    line.html(_line([str(label)], "name"))
    given, key = as_text(lookup.records.frame.iat[row, at]), f"edit-{lookup.key}-{row}-{at}"
    st.session_state.setdefault(key, lookup.edits.get((row, at), given))
    if (typed := line.text_input(literal(str(label)), key=key, label_visibility="collapsed")) != given:
        lookup.edits[row, at] = typed
    else:
        lookup.edits.pop((row, at), None)
    return line.empty()


def _searched(lookup: Lookup, row: int) -> tuple[rc.TableResult, int]:
    """Return the answer for all the records as they are edited, and what ordinary search picks for one."""
    table, edits = lookup.table, dict(lookup.edits)

    def search() -> tuple[Sheet, rc.TableResult]:
        cells = lookup.records.frame
        cells = cells.astype({cells.columns[at]: object for _, at in edits}).copy()
        for place, typed in edits.items():
            cells.iat[place] = typed
        records = replace(lookup.records, frame=cells)
        return records, table.search(records)

    job = memo.job("records", (table, lookup.records, edits), search, megabytes=lookup.megabytes)
    records, found = memo.wait(job, "Searching…")
    job_of_row = memo.job("ordinary", (found, row), partial(ordinary_match, table, records, row))
    return found, memo.wait(job_of_row, "Searching…")


def _show_verdict(found: rc.TableResult, row: int, match: str, ordinary: str, place: Any) -> None:
    _, verdict, confident = found.verdicts.iloc[row]
    n_wrong = int(found.wrong.iloc[row].sum())
    slips = f"with {counted(n_wrong, 'wrong cell')}" if n_wrong else "with no wrong cell"
    peer = f"Ordinary search picks {'it too' if ordinary == match else literal(ordinary)}."
    if confident:
        place.success(f"This is {literal(match)}, {slips}. {peer}")
    elif verdict == "copy":
        place.info(f"This may be {literal(match)}, {slips}. The match is too unsure for a repair. {peer}")
    else:
        place.warning(
            f"No stored record stands out, so nothing is repaired. {literal(match)} is nearest. {peer}"
        )


def _line(cells: list[str], classes: str) -> str:
    spans = "".join(f"<span>{escape(printable(cell))}</span>" for cell in cells)
    return f'<div class="cells {classes}">{spans}</div>'


def _offer_downloads(found: rc.TableResult, records: Sheet) -> None:
    def answers() -> bytes:
        wrong = ["; ".join(map(str, found.wrong.columns[marks])) for marks in found.wrong.to_numpy()]
        table = found.verdicts.assign(wrong=wrong).reset_index(drop=True).reset_index(names="record")
        return as_file(table, ".csv", records)

    with frame.extras("downloads", horizontal=True, vertical_alignment="center"):
        downloads.file(
            "Download the repaired table", partial(as_file, found.repaired, ".csv", records), "repaired.csv"
        )
        downloads.file("Download the verdicts", answers, "verdicts.csv")
    st.text(f"The downloads cover every record. {summary(found)}")
