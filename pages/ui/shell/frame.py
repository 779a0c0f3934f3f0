"""The frame of every page: navigation, style, the title, the presenter view and the tour's bar."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from ..server import turns
from ..server.memory import MemoryFull
from . import session, settings, tour_bar, widgets
from .links import script
from .tour import STOPS, place_of

_SCRIPTS = ("history", "clicker", "focus", "watchdog", "inbox", "refusal")
_SIDE_PANEL_WIDTH = 260
TITLES = {
    "find": "Find the original",
    "certainty": "Certainty",
    "levels": "LSH levels",
    "how": "How it works",
    "race": "Race",
    "records": "Records",
}
_PAPER = (
    "Sariel Har-Peled and Sepideh Mahabadi, "
    "*Proximity in the Age of Distraction: Robust Approximate Nearest Neighbor Search*"
)
_SECTIONS = {
    "find": "section 3, the k-robust search",
    "certainty": "section 4, the budgeted version",
    "levels": "section 5, data-sensitive LSH",
    "how": "sections 2 to 5",
    "race": "section 3, the k-robust search",
    "records": "section 1, on medical records with incomplete data",
}


class PageEnded(Exception):
    """Raised to end a page early.

    ``st.stop`` would leave the fragments of the previous run in place, and their next run breaks the page in
    the browser.
    """


@contextmanager
def around_a_page() -> Iterator[None]:
    """Wait for a turn and set up the browser tab. The page inside this block may raise `PageEnded`."""
    try:
        with turns.turn():
            _set_up()
            yield
    except PageEnded:
        end()
    except MemoryFull as error:
        st.error(str(error))


def _set_up() -> None:
    session.arrive()
    icon, style, scripts = _files()
    st.set_page_config(
        page_title="robust-nn", page_icon=icon, layout="wide", initial_sidebar_state=_SIDE_PANEL_WIDTH
    )
    st.html(f"<style>{style}</style>")
    with st.container(key="unseen"):
        st.html(f"<script>{scripts}</script>", unsafe_allow_javascript=True)
    st.session_state["is_set_up"] = True


@cache
def _files() -> tuple[str, str, str]:
    """Return the icon as a URL, the style sheet and the scripts."""
    folder = Path(__file__).parent
    icon = f"data:image/png;base64,{base64.b64encode((folder / 'icon.png').read_bytes()).decode()}"
    scripts = "".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    return icon, (folder / "style.css").read_text("utf-8"), scripts


def navigation() -> Any:
    """Return the page that the URL asks for. Streamlit's menu is hidden: its links drop the settings."""
    pages = [st.Page(script(page), title=title, default=page == "find") for page, title in TITLES.items()]
    return st.navigation(pages, position="hidden")


def begin(page: str, what_to_look_at: str, **defaults: Any) -> Any:
    """Start a page with the menu, its title and the sentence ``what_to_look_at``.

    ``defaults`` are the settings of the page's opening example. Returns the row that holds the sentence, in
    which the page can put controls.
    """
    if not st.session_state.get("is_set_up"):
        # Until st.navigation has run once on a server, Streamlit runs a linked page's file without app.py.
        navigation()
        st.session_state["is_set_up"] = True
        st.rerun()
    settings.begin(page, defaults)
    number, stop = settings.get("tour"), settings.stop()
    if number and STOPS[number - 1].page != page and not settings.get("aside"):
        st.switch_page(script(STOPS[number - 1].page), query_params=st.query_params.to_dict())
    if settings.get("present"):
        st.html(Path(__file__).with_name("presenter.css"))
        if stop:
            st.html(Path(__file__).with_name("slide.css"))
    with st.container(horizontal=True, gap="xxsmall", key="menu"):
        for other, title in TITLES.items():
            st.page_link(script(other), label=title, query_params=settings.carried())
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.title(f":grey[{place_of(number)}] {stop.title}" if stop else TITLES[page], anchor=False)
        tour_bar.show_buttons()
        widgets.toggle("present", "Presenter view")
    if number:
        tour_bar.show_line()
    row = extras("lead", horizontal=True, vertical_alignment="center")
    if not number:
        row.markdown(what_to_look_at)
    return row


def end() -> None:
    """End a page with a caption that cites its section of the paper."""
    extras("foot").caption(f"{_PAPER}: {_SECTIONS[st.session_state['page']]}.")


def extras(name: str, **options: Any) -> Any:
    """Return a container that is hidden while the presenter view shows a stop of the tour."""
    return st.container(key=f"extras-{name}", **options)
