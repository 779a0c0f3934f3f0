"""Mounting a figure. Python sends all that it can show, and hears of the user's choices afterwards."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import streamlit as st

from ..display import components
from ..shell import schema, settings


def mount(
    kind: str,
    key: str,
    data: dict[str, Any],
    names: Sequence[str],
    then: Callable[[dict[str, Any]], None] = lambda choices: None,
) -> None:
    """Show a figure of this kind, which may choose the settings ``names``. ``then`` is told what it chose."""
    key = settings.key_for(f"figure-{key}")

    def request() -> dict[str, Any]:
        sent = (st.session_state.get(key) or {}).get("request")
        return sent if isinstance(sent, dict) else {}

    def receive() -> None:
        choices = schema.parsed({name: request()[name] for name in names if name in request()})
        settings.choose(**choices)
        then(choices)

    data = {
        **data,
        "values": {name: settings.get(name) for name in names},
        "answered": request().get("number"),
    }
    components.mount(Path(__file__).with_name("frontend"), kind, ("choices", kind), key, data, receive)
