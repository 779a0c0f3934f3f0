"""The pages, and going from one to another."""

from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from . import schema, session, settings

_PAGES_FOLDER = Path(__file__).parents[2]


def script(page: str) -> Path:
    """Return the path of a page's file, by which Streamlit's links refer to the page."""
    return _PAGES_FOLDER / f"{page}.py"


def go(page: str, values: dict[str, Any]) -> NoReturn:
    """Open ``page`` with its own example and the settings ``values``. Of the others, only "present" stays."""
    session.visitor().wipe_examples()
    values = {**values, "present": True} if settings.get("present") else values
    settings.leave_page()
    st.switch_page(script(page), query_params=schema.as_link(values))


def button(label: str, page: str, values: dict[str, Any], **options: Any) -> None:
    """Show a button that opens another page with these settings. A running tour waits until Back or Next."""
    if st.button(label, **options):
        go(page, values | settings.waiting_tour())
