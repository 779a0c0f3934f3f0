"""Mounting a figure. Python sends all that it can show, and hears of the user's choices afterwards."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from ..shell import settings


def frames(
    key: str,
    drawings: Sequence[str],
    setting: str = "",
    *,
    slider: str = "",
    button: str = "",
    flips: str = "",
) -> None:
    """Show one of some drawings, which are HTML and so must hold nothing of a user's.

    There is a drawing for each value of ``setting``, moved by a ``slider`` or a ``button`` with that label.
    A click on an element with ``data-bit`` flips that bit of the setting ``flips``.
    """
    least = settings.SETTINGS[setting].least if setting else 0
    data = {"frames": list(drawings), "setting": setting, "least": least}
    data |= {"slider": slider, "button": button, "flips": flips}
    mount("frames", key, data, [name for name in (setting, flips) if name])


def mount(
    kind: str,
    key: str,
    data: dict[str, Any],
    names: Sequence[str],
    then: Callable[[dict[str, Any]], None] = lambda choices: None,
) -> None:
    """Show a figure of this kind, which may choose the settings ``names``. ``then`` is told what it chose."""
    key = f"figure-{key}"

    def request() -> dict[str, Any]:
        sent = (st.session_state.get(key) or {}).get("request")
        return sent if isinstance(sent, dict) else {}

    def receive() -> None:
        choices = settings.parsed({name: request()[name] for name in names if name in request()})
        settings.choose(**choices)
        then(choices)

    data = {
        **data,
        "values": {name: settings.get(name) for name in names},
        "answered": request().get("number"),
    }
    component = st.components.v2.component(kind, **_sources(kind))
    component(key=key, data=data, on_request_change=settings.on_this_page(receive))


@cache
def _sources(kind: str) -> dict[str, Any]:
    """A component takes one script and one style, so each is joined to what all figures share."""

    def read(name: str) -> str:
        return (Path(__file__).with_name("frontend") / name).read_text("utf-8")

    script = "".join(line for line in read(f"{kind}.js").splitlines(True) if not line.startswith("import "))
    style = read("figure.css") + read(f"{kind}.css")
    return {"html": read(f"{kind}.html"), "css": style, "js": read("choices.js") + script}
