"""What surrounds every page: navigation, style and the title."""

from pathlib import Path
from typing import Any

import streamlit as st

from . import settings

_PAGES_FOLDER = Path(__file__).parent.parent
TITLES = {"find": "Find the original", "certainty": "Certainty", "levels": "LSH levels"}


def script(page: str) -> Path:
    """Return the file of a page, which is also how links name it."""
    return _PAGES_FOLDER / f"{page}.py"


def set_up() -> None:
    """Configure the browser tab and the style."""
    st.set_page_config(
        page_title="robust-nn", page_icon=str(Path(__file__).with_name("icon.png")), layout="wide"
    )
    st.html(Path(__file__).with_name("style.css"))
    st.session_state["is_set_up"] = True


def navigation() -> Any:
    """Show the menu, and return the page that the URL asks for."""
    pages = [st.Page(script(page), title=title, default=page == "find") for page, title in TITLES.items()]
    return st.navigation(pages, position="top")


def begin(page: str, what_to_look_at: str, **defaults: Any) -> None:
    """Start a page with its title and one sentence. ``defaults`` are the settings of its opening example."""
    if not st.session_state.get("is_set_up"):
        # Until st.navigation has run once, a link to a fresh server skips app.py.
        navigation()
        st.session_state["is_set_up"] = True
        st.rerun()
    settings.begin(defaults)
    st.title(TITLES[page], anchor=False)
    st.markdown(what_to_look_at)
