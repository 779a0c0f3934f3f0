"""The user's choices of settings. They follow the user from page to page, and stand in the URL.

Only the settings that the user has chosen are kept. The others take the defaults of the current page, so each
page can open on its own example.
"""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from . import session
from .schema import SCENE, as_link, as_text, parsed, resolved
from .tour import STOPS, Stop

_VIEWS = ("lesson", "lsh_view")
"""The settings that switch a page between its views."""


def _chosen() -> dict[str, Any]:
    return st.session_state.setdefault("chosen", {})


def begin(page: str, defaults: Mapping[str, Any]) -> None:
    """Start a run of a page: set its ``defaults`` and, if the URL has changed, take the choices from it."""
    state, link = st.session_state, st.query_params.to_dict()
    same_page = state.get("page") == page
    if not same_page:
        leave_page()
    state.update(page=page, page_defaults=defaults)
    state.update(widgets_before=state.get("widgets_now", set()) if same_page else set(), widgets_now=set())
    if link != state.get("link"):
        state.update(link=link, chosen=parsed(link))
        session.visitor().problems.clear()
    suggest()
    _keep_scene()


def suggest(**defaults: Any) -> None:
    """Add to this page's defaults. The settings of the tour's current stop take precedence over them."""
    if at := stop():
        defaults |= at.settings | (at.revealed if get("answer") else {})
    st.session_state["page_defaults"] = {**st.session_state["page_defaults"], **defaults}


def stop() -> Stop | None:
    """Return the stop that is on screen: None without a tour, or while the user looks at another view."""
    if not get("tour") or (at := STOPS[get("tour") - 1]).page != st.session_state["page"]:
        return None
    views = {name: value for name, value in at.settings.items() if name in _VIEWS}
    return at if all(_chosen().get(name, value) == value for name, value in views.items()) else None


def is_asking() -> bool:
    """Tell whether a stop of the tour is showing its question, so that the view must hide its result."""
    return stop() is not None and not get("answer")


def answer_with(**values: Any) -> None:
    """Record the settings that answer the stop's question for the case on screen. Next applies them."""
    st.session_state["answering"] = {get("tour"): values}


def answer_settings() -> dict[str, Any]:
    """Return the settings that the view gave to `answer_with` when this stop was last shown."""
    return st.session_state.get("answering", {}).get(get("tour"), {})


def waiting_tour() -> dict[str, Any]:
    """Return the settings that a link to another page needs, so that the tour can be resumed from there."""
    return {"tour": get("tour"), "answer": get("answer"), "aside": True} if get("tour") else {}


def is_chosen(*names: str) -> bool:
    """Tell whether the user has chosen any of these settings."""
    return bool(_chosen().keys() & names)


def on_this_page(callback: Callable[..., None], *arguments: Any) -> Callable[[], None]:
    """Wrap a widget's callback, so that it does nothing once its page has been left.

    While a page loads, the browser still reports the values of the previous page's widgets, and Streamlit
    takes those for changes.
    """
    visit = st.session_state["visit"]
    return lambda: callback(*arguments) if st.session_state["visit"] is visit else None


def leave_page() -> None:
    """Disable the callbacks of the widgets that are on screen, even if the next page is this one again."""
    st.session_state["visit"] = object()
    session.visitor().problems.clear()


def key_for(name: str, *more: str) -> str:
    """Return a widget's key. During the tour it includes the stop, and the settings named in ``more``.

    Each stop thus has its own widgets, and a value that arrives late from the previous stop changes nothing.
    """
    places = (get(each) for each in ("tour", "aside", *more))
    return "-".join([name, *map(as_text, places)]) if get("tour") else name


def carried() -> dict[str, str]:
    """Return the query parameters that take the user's choices to another page."""
    return as_link(_chosen() | waiting_tour())


def _keep_scene() -> None:
    """Once any setting of `SCENE` is chosen, choose all and k, so that other pages show the same query."""
    if is_chosen(*SCENE):
        _chosen().update({name: get(name) for name in (*SCENE, "ignore")})


def get(name: str) -> Any:
    """Return a setting: the user's choice, else this page's default, else the app's."""
    return resolved(name, {**st.session_state["page_defaults"], **_chosen()})


def try_out(**values: Any) -> None:
    """Record choices without changing the URL, and so the browser's history. None undoes a choice."""
    chosen = _chosen()
    if "gallery" in values:  # A new gallery opens on its own example.
        values = dict.fromkeys(("picture", "sample", "size", "ignore", "edit")) | values
        if values.get("upload", get("upload")):  # An uploaded query keeps its cover and its edit.
            values |= {name: get(name) for name in ("size", "edit")}
    if values.keys() & {"gallery", "picture"}:  # The picture replaces a query of the LSH page's stream.
        values = dict.fromkeys(("lsh_query", "point", "draw")) | values
    for name, value in values.items():
        if value is None:
            chosen.pop(name, None)
        else:
            chosen[name] = value
    _keep_scene()


def choose(**values: Any) -> None:
    """Record choices, and write them into the URL. None undoes a choice."""
    try_out(**values)
    if values.keys() & {"gallery", "picture"}:  # The user has moved on from whatever was refused.
        session.visitor().problems.clear()
    link = st.session_state["link"] = as_link(_chosen())
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)


def go_back_to(link: Mapping[str, str]) -> None:
    """Replace all choices by those of an earlier link to this page."""
    st.session_state["chosen"] = parsed(link)
    choose()
