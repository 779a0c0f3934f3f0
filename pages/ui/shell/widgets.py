"""Streamlit's widgets, each bound to a setting."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from .schema import SETTINGS
from .settings import choose, get, key_for, on_this_page


def _bound(
    name: str,
    widget: Callable[..., Any],
    label: str,
    *arguments: Any,
    shown: Any = None,
    also: Callable[[Any], dict[str, Any]] = lambda value: {},
    **options: Any,
) -> Any:
    """Show a widget that is bound to the setting ``name``, and return its value.

    ``shown`` is shown in place of the setting, for when the widget cannot hold the setting's value. When the
    user picks a value, ``also(value)`` returns further settings to choose with it.
    """
    value, key = get(name) if shown is None else shown, key_for(name, "answer")
    # A widget that is new in the browser needs its value set. Setting it on every run would disturb a drag.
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
    """Show a number input from 0 to ``most``. A larger setting wraps around."""
    most = SETTINGS[name].most if most is None else most
    return _bound(name, st.number_input, label, 0, most, shown=get(name) % (most + 1), **options)


def toggle(name: str, label: str, **options: Any) -> bool:
    return _bound(name, st.toggle, label, **options)


def steps(name: str, label: str, **options: Any) -> Any:
    """Show a slider over a setting's few values."""
    return _bound(name, st.select_slider, label, SETTINGS[name].options, **options)


def select(name: str, label: str, labels: Mapping[Any, str], **options: Any) -> Any:
    """Show a menu of the values in ``labels``. If the setting is not among them, the first is used."""
    shown = get(name) if get(name) in labels else next(iter(labels))
    return _bound(name, st.selectbox, label, list(labels), shown=shown, format_func=labels.get, **options)


def buttons(name: str, label: str, labels: Mapping[Any, str], **options: Any) -> Any:
    """Show the values in ``labels`` as a row of buttons, one of them pressed."""
    return _bound(
        name, st.segmented_control, label, list(labels), format_func=labels.get, required=True, **options
    )
