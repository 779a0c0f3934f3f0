"""Every setting of the app. They follow the user from page to page, and live in the URL.

Only what the user chose is kept, so each page can open on its own example until then. The names and
values here appear in links that teachers hand out: add to them, but never change them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

import robust_core as rc
from robust_core.images.datasets import sample_queries
from robust_core.images.gallery import BUNDLED
from robust_core.teaching.bit_sets import SYNTHETIC_KINDS
from robust_core.teaching.edits import EDITS

from .tour import STOPS, Stop


@dataclass(frozen=True)
class Choice:
    default: Any
    options: tuple[Any, ...]

    def parse(self, text: str) -> Any:
        return next((option for option in self.options if _as_text(option) == text), None)


@dataclass(frozen=True)
class Whole:
    default: int
    least: int
    most: int

    def parse(self, text: str) -> int | None:
        is_number = text.isascii() and text.isdigit() and len(text) < 12
        return int(text) if is_number and self.least <= int(text) <= self.most else None


def _switch(default: bool) -> Choice:
    return Choice(default, (False, True))


SCENE: dict[str, Any] = {
    "gallery": Choice("faces", (*BUNDLED, "own")),
    "picture": Whole(135, 0, 9_999_999),
    "sample": Choice("none", ("none", *(sample.path.stem for sample in sample_queries()))),
    "occluder": Choice("block", rc.OCCLUDERS),
    "size": Whole(40, 0, 90),
    "x": Whole(50, 0, 100),
    "y": Whole(70, 0, 100),
    "paint": Choice("usual", ("usual", "white", "grey", "black")),
    "shift": Whole(0, 0, 30),
    "noise": Whole(4, 0, 40),
    "seed": Whole(0, 0, 999_999),
    "edit": Choice("none", ("none", *EDITS)),
}
"""The gallery and the query. Choosing any of them keeps all of them, and k, on the other pages."""

SETTINGS: dict[str, Any] = {
    **SCENE,
    "ignore": Whole(45, 0, 90),
    "lighting": Choice("auto", ("auto", "on", "off")),
    "align": Choice("auto", ("auto", "on", "off")),
    "map": Choice("occluder", ("occluder", "rough", "blank", "ignored", "centre", "transparency", "upload")),
    "budget": Whole(4, 0, 40),
    "data": Choice("gallery", ("gallery", *SYNTHETIC_KINDS)),
    "r": Whole(40, 1, 400),
    "eps": Choice(1.0, (0.25, 0.5, 1.0, 2.0, 4.0)),
    "lsh_seed": Whole(0, 0, 999_999),
    "lsh_view": Choice("many", ("small", "many", "one", "work")),
    "lsh_query": Choice("picked", ("picked", "random", "picture")),
    "point": Whole(2, 0, 9_999_999),
    "draw": Whole(0, 0, 999_999),
    "step": Whole(0, 0, 99),
    "level": Whole(3, 0, 3),
    "crowding": Choice(0, (0, 20, 40, 60, 80)),
    "lesson": Whole(1, 1, 8),
    "spoilt": Whole(0b1100_0000, 0, 255),
    "k": Whole(0, 0, 7),
    "samples": Whole(1, 1, 7),
    "covered": Whole(2, 0, 6),
    "promised": Whole(2, 0, 7),
    "move": Choice("tilt", tuple(EDITS)),
    "stage": Whole(1, 1, 3),
    "width": Whole(6, 1, 30),
    "repaired": Whole(0, 0, 7),
    "projection": Whole(0, 0, 9_999),
    "delta": Choice(0.5, (0.2, 0.3, 0.4, 0.5, 0.6, 0.7)),
    "upload": _switch(False),
    "added": _switch(False),
    "present": _switch(False),
    "tour": Whole(0, 0, len(STOPS)),
    "answer": _switch(False),
    "aside": _switch(False),
}
_VIEWS = ("lesson", "lsh_view")
"""The settings that put another view on a page."""

_EXAMPLES = {
    "fashion": {"picture": 4, "size": 30, "ignore": 35},
    "tiles": {"picture": 2_500, "size": 25, "ignore": 30},
    "photos": {"picture": 35},
    "own": {"picture": 0},
}
"""Where a gallery's opening example differs from that of the faces."""


def _as_text(value: Any) -> str:
    return (
        str(int(value))
        if isinstance(value, bool)
        else f"{value:g}"
        if isinstance(value, float)
        else str(value)
    )


def as_link(values: Mapping[str, Any]) -> dict[str, str]:
    """Return settings as they stand in a link."""
    return {name: _as_text(value) for name, value in values.items()}


def _chosen() -> dict[str, Any]:
    return st.session_state.setdefault("chosen", {})


def begin(page: str, defaults: Mapping[str, Any]) -> None:
    """Take up a newly opened link, and set this page's ``defaults``."""
    state, link = st.session_state, st.query_params.to_dict()
    same_page = state.get("page") == page
    if not same_page:
        leave_page()
    state.update(page=page, page_defaults=defaults)
    state.update(widgets_before=state.get("widgets_now", set()) if same_page else set(), widgets_now=set())
    state.setdefault("first_link", link)
    if link != state.get("link"):
        state.update(link=link, chosen=parsed(link))
    suggest()
    _keep_scene()


def suggest(**defaults: Any) -> None:
    """Add to this page's defaults. Those of a stop of the tour go before them."""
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
    """Tell whether the class has yet to predict what this view would show."""
    return stop() is not None and not get("answer")


def waiting_tour() -> dict[str, Any]:
    """Return what a link to another page must hold for the tour to go on afterwards."""
    return {"tour": get("tour"), "answer": get("answer"), "aside": True} if get("tour") else {}


def is_chosen(*names: str) -> bool:
    return bool(_chosen().keys() & names)


def on_this_page(callback: Callable[..., None], *arguments: Any) -> Callable[[], None]:
    """Return a widget's callback, which does nothing once its page has been left.

    While a page loads, the browser still reports the last one's widgets, and Streamlit takes that for news.
    """
    visit = st.session_state["visit"]
    return lambda: callback(*arguments) if st.session_state["visit"] is visit else None


def leave_page() -> None:
    """Stop listening to the widgets that are on screen, even if the next page is this one again."""
    st.session_state["visit"] = object()


def key_for(name: str, *more: str) -> str:
    """Return a widget's key. Each stop has its own, so that a late report from the last one is not heard."""
    places = (get(each) for each in ("tour", "aside", *more))
    return "-".join([name, *map(_as_text, places)]) if get("tour") else name


def was_in_first_link(name: str) -> bool:
    """Tell whether the session opened with a setting as it is now, as it does after a reload."""
    return st.session_state["first_link"].get(name) == _as_text(get(name))


def carried() -> dict[str, str]:
    """Return the link that takes the choices to another page."""
    return as_link(_chosen() | waiting_tour())


def _keep_scene() -> None:
    if is_chosen(*SCENE):
        _chosen().update({name: get(name) for name in (*SCENE, "ignore")})


def get(name: str) -> Any:
    """Return a setting: the user's choice, else this page's default, else the app's."""
    return _resolved(name, {**st.session_state["page_defaults"], **_chosen()})


def completed(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return every setting, as a link with just these values would have it."""
    return {name: _resolved(name, values) for name in SETTINGS}


def _resolved(name: str, values: Mapping[str, Any]) -> Any:
    return values.get(name, _EXAMPLES.get(values.get("gallery", ""), {}).get(name, SETTINGS[name].default))


def parsed(texts: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that make sense among those that came from the browser."""
    values = {name: SETTINGS[name].parse(str(text)) for name, text in texts.items() if name in SETTINGS}
    return {name: value for name, value in values.items() if value is not None}


def try_out(**values: Any) -> None:
    """Record choices, but leave the URL, and so the browser's history, alone. None undoes a choice."""
    chosen = _chosen()
    if "gallery" in values:  # a new gallery opens on its own example
        values = dict.fromkeys(("picture", "sample", "size", "ignore", "edit")) | values
        if values.get("upload", get("upload")):  # unless the query is the user's own
            values |= {name: get(name) for name in ("size", "edit")}
    for name, value in values.items():
        if value is None:
            chosen.pop(name, None)
        else:
            chosen[name] = value
    _keep_scene()


def choose(**values: Any) -> None:
    """Record choices, and keep the URL in step."""
    try_out(**values)
    link = st.session_state["link"] = as_link(_chosen())
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)


def _bound(
    name: str,
    widget: Callable[..., Any],
    label: str,
    *arguments: Any,
    shown: Any = None,
    also: Callable[[Any], dict[str, Any]] = lambda value: {},
    **options: Any,
) -> Any:
    """Show a widget that holds a setting.

    ``shown`` replaces a value that it cannot hold now. ``also`` gives the choices that go with a new one.
    """
    value, key = get(name) if shown is None else shown, key_for(name, "answer")
    # A widget that is new in the browser must be told its value; telling an old one would disturb a drag.
    if st.session_state.get(key) != value or key not in st.session_state["widgets_before"]:
        st.session_state[key] = value
    st.session_state["widgets_now"].add(key)

    def record() -> None:
        # A widget that has left the page may still report its old value.
        reported = st.session_state.get(key, value)
        if reported != value or key in st.session_state["widgets_now"]:
            choose(**{name: reported}, **also(reported))

    widget(label, *arguments, key=key, on_change=on_this_page(record), **options)
    return value


def slider(name: str, label: str, **options: Any) -> int:
    return _bound(name, st.slider, label, SETTINGS[name].least, SETTINGS[name].most, **options)


def number(name: str, label: str, most: int | None = None, **options: Any) -> int:
    most = SETTINGS[name].most if most is None else most
    return _bound(name, st.number_input, label, 0, most, shown=get(name) % (most + 1), **options)


def toggle(name: str, label: str, **options: Any) -> bool:
    return _bound(name, st.toggle, label, **options)


def steps(name: str, label: str, **options: Any) -> Any:
    """Show a slider over a setting's few values."""
    return _bound(name, st.select_slider, label, SETTINGS[name].options, **options)


def select(name: str, label: str, labels: Mapping[Any, str], **options: Any) -> Any:
    """Show a menu of the values in ``labels``; the first stands in for one that is not among them."""
    shown = get(name) if get(name) in labels else next(iter(labels))
    return _bound(name, st.selectbox, label, list(labels), shown=shown, format_func=labels.get, **options)


def buttons(name: str, label: str, labels: Mapping[Any, str], **options: Any) -> Any:
    """Show the values in ``labels`` as a row of buttons, one of them pressed."""
    return _bound(
        name, st.segmented_control, label, list(labels), format_func=labels.get, required=True, **options
    )
