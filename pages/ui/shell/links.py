"""The pages, and going from one to another."""

from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from . import schema, session, settings

_PAGES_FOLDER = Path(__file__).parents[2]


def script(page: str) -> Path:
    """Return the file of a page, which is also how links name it."""
    return _PAGES_FOLDER / f"{page}.py"


def go(page: str, values: dict[str, Any]) -> NoReturn:
    """Open ``page`` on its own example, changed by ``values`` alone."""
    session.visitor().wipe_examples()
    values = {**values, "present": True} if settings.get("present") else values
    settings.leave_page()
    st.switch_page(script(page), query_params=schema.as_link(values))


def button(label: str, page: str, values: dict[str, Any], **options: Any) -> None:
    """Show a button that leads to another page. A tour waits meanwhile."""
    if st.button(label, **options):
        go(page, values | settings.waiting_tour())
