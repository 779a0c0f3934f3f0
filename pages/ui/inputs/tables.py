"""The side panel of the Records page: the visitor's two tables, and how they are read."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.tables.columns import KINDS
from robust_core.tables.sheets import Sheet
from robust_core.tables.table import compared_columns, kinds_in_words, likely_id
from robust_core.teaching.records import PATIENT_ID, patients, typed_again

from ..brought.files import Slot, TableUpload
from ..display.text import error_text, literal
from ..shell import memo, session, settings
from . import uploads

_LABELS: dict[Slot, str] = {"stored": "Your stored table", "records": "Records to look up in it"}


@dataclass(frozen=True, eq=False)
class Lookup:
    """A stored table, and the records to find in it."""

    table: rc.Table
    stored: Sheet
    id: Any
    """The label of the stored table's id column, or None."""
    records: Sheet
    edits: dict[tuple[int, int], str]
    """What the visitor has typed over the records, by row and column."""
    key: str
    megabytes: float = 0
    """The memory that a search takes."""


@st.cache_resource(show_spinner=False)
def _example() -> tuple[rc.Table, Sheet, str, Sheet]:
    stored = patients()
    return rc.Table(stored, PATIENT_ID), stored, PATIENT_ID, typed_again(stored)


def choose_tables() -> Lookup:
    """Return the visitor's own two tables once both can be used, and until then the patients."""
    visitor, notice = session.visitor(), st.container()
    _take_in("stored")
    table, id = _own_table(st.sidebar.container(), notice) if "stored" in visitor.tables else (None, None)
    visitor.needed_columns = compared_columns(table) if table else []
    _take_in("records")
    if settings.get("own_tables") and not visitor.tables and not visitor.unread:
        uploads.say_gone("stored", "Any table that you uploaded", own_tables=None, record=None)
        st.rerun()
    if table and (records := visitor.tables.get("records")):
        stored = visitor.tables["stored"].sheet
        return Lookup(table, stored, id, records.sheet, records.edits, records.key, records.megabytes)
    if len(visitor.tables) == 1:
        notice.info("This is still the example. Upload your other table too.")
    st.sidebar.caption("CSV, TSV, Excel or Parquet. Only this browser session sees your tables.")
    return Lookup(*_example(), visitor.example_edits, "patients")


def _take_in(slot: Slot) -> None:
    visitor, panel = session.visitor(), uploads.uploader(slot, _LABELS[slot], st.sidebar)
    uploads.read(slot, panel)
    panel = uploads.show_outcome(slot, panel)
    if upload := visitor.tables.get(slot):
        uploads.removal(panel, f"Remove {uploads.named(upload.sheet.name)}", slot, partial(_remove, slot))
        for note in upload.sheet.notes:
            panel.caption(literal(note))


def _remove(slot: Slot) -> None:
    session.visitor().remove(slot)
    settings.choose(record=None, own_tables=bool(session.visitor().tables) or None)


def _own_table(panel: Any, notice: Any) -> tuple[rc.Table | None, Any]:
    """Build the visitor's table as they want it read, and return it with its id column."""
    upload = session.visitor().tables["stored"]
    options = _choose_reading(upload, place := panel.expander("How it is read"))
    build = partial(rc.Table, upload.sheet, **options)
    try:
        job = memo.job("table", (upload, options), build, megabytes=upload.megabytes)
        table = memo.wait(job, "Reading your table…", panel.empty())
    except ValueError as error:
        notice.error(f"{error_text(error)} Meanwhile, this is the example. See “How it is read”.")
        return None, None
    place.text(kinds_in_words(table))
    return table, options["id"]


def _choose_reading(upload: TableUpload, place: Any) -> dict[str, Any]:
    """Show the menus under "How it is read", and return the choices as keyword arguments of `rc.Table`."""

    def menu(label: str, choices: list[Any], first: int | None = None, key: str = "", **more: Any) -> Any:
        key = f"{label}-{upload.key}-{key}"
        return place.selectbox(label, choices, first, key=key, persist_state="session", **more)

    labels, kinds = [None, *upload.sheet.frame.columns], ["as guessed", *KINDS]
    first = labels.index(likely_id(upload.sheet))
    options = {
        "id": menu(
            "Id column", labels, first, format_func=lambda each: "(none)" if each is None else str(each)
        ),
        "decimal": menu("Decimal mark", [".", ","], placeholder="Guess from the cells"),
        "dates": menu("Dates", ["day-first", "month-first"], placeholder="Guess from the cells"),
    }
    if (label := menu("Set the kind of", labels[1:])) is not None:
        upload.kinds[label] = menu("to", kinds, 0, key=label)
    return options | {"kinds": {label: kind for label, kind in upload.kinds.items() if kind in KINDS}}
