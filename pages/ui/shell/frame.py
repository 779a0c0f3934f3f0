"""What surrounds every page: navigation, style, the title, the presenter view and the tour."""

from pathlib import Path
from typing import Any

import streamlit as st

from . import settings
from .tour import STOPS

_PAGES_FOLDER = Path(__file__).parents[2]
TITLES = {
    "find": "Find the original",
    "certainty": "Certainty",
    "levels": "LSH levels",
    "how": "How it works",
}


class PageEnded(Exception):
    """Ends a page early. ``st.stop`` would keep its last fragments, whose next run breaks the browser."""


def script(page: str) -> Path:
    """Return the file of a page, which is also how links name it."""
    return _PAGES_FOLDER / f"{page}.py"


def set_up() -> None:
    """Configure the browser tab and the style."""
    st.set_page_config(
        page_title="robust-nn", page_icon=str(Path(__file__).with_name("icon.png")), layout="wide"
    )
    st.html(Path(__file__).with_name("style.css"))
    script = Path(__file__).with_name("history.js").read_text("utf-8")
    with st.container(key="unseen"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
    st.session_state["is_set_up"] = True


def navigation() -> Any:
    """Return the page that the URL asks for. Streamlit's own menu would drop the settings from the URL."""
    pages = [st.Page(script(page), title=title, default=page == "find") for page, title in TITLES.items()]
    return st.navigation(pages, position="hidden")


def begin(page: str, what_to_look_at: str, **defaults: Any) -> None:
    """Start a page with its title and one sentence. ``defaults`` are the settings of its opening example."""
    if not st.session_state.get("is_set_up"):
        # Until st.navigation has run once, a link to a fresh server skips app.py.
        navigation()
        st.session_state["is_set_up"] = True
        st.rerun()
    settings.begin(page, defaults)
    if settings.get("present"):
        st.html(Path(__file__).with_name("presenter.css"))
    stop = settings.get("tour")
    if stop and STOPS[stop - 1].page != page:
        settings.choose(tour=0)
        settings.begin(page, defaults)
        stop = 0
    with st.container(horizontal=True, gap="xxsmall", key="menu"):
        for other, title in TITLES.items():
            st.page_link(script(other), label=title, query_params=settings.carried())
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.title(TITLES[page], anchor=False)
        _tour_buttons(stop)
        settings.toggle("present", "Presenter view")
    st.markdown(f"**{stop}/{len(STOPS)}** {STOPS[stop - 1].line}" if stop else what_to_look_at)


def _tour_buttons(stop: int) -> None:
    def go(label: str, target: int, **options: Any) -> None:
        exists = 1 <= target <= len(STOPS)
        link(label, STOPS[target - 1 if exists else 0].page, {"tour": target}, disabled=not exists, **options)

    if stop:
        link("End the tour", "find", {}, type="tertiary")
        go("Back", stop - 1, icon=":material/arrow_back:")
        go("Next", stop + 1, icon=":material/arrow_forward:", type="primary")
    else:
        go("Take the tour", 1, icon=":material/school:")


def link(label: str, page: str, values: dict[str, Any], **options: Any) -> None:
    """Show a button that opens ``page`` on its own example, changed by ``values`` alone."""
    if st.button(label, **options):
        for left_over in ("drawings", "lsh_running"):
            st.session_state.pop(left_over, None)
        values = {**values, "present": True} if settings.get("present") else values
        st.switch_page(script(page), query_params=settings.as_link(values))
