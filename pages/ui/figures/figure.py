"""Mounting a figure. Python sends all that the figure can show, and learns the user's choices afterwards."""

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
    """Show a figure of this kind, which may change the settings ``names``.

    When the user changes some, they are recorded as choices, and ``then`` is called with them.
    """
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
