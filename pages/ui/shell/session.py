"""One browser tab's state on the server: what its visitor has brought, and what was computed from that."""

import secrets
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from ..brought.visitor import Visitor
from ..server import limits, memory
from ..server.jobs import Job


@dataclass(eq=False)
class Session:
    visitor: Visitor = field(default_factory=lambda: Visitor(limits.current()))
    results: dict[str, tuple[object, Any]] = field(default_factory=dict)
    """The cache of `memo`, which can be computed again: for each slot, a key and its value or job."""
    connection: str | None = None
    """A token that is new each time that the tab connects, and None while it is disconnected."""
    n_files: Counter[str] = field(default_factory=Counter)
    """How many files each uploader has received."""
    links_before: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each upload that went missing, the link to return to if the browser sends it again."""

    def is_present(self) -> bool:
        return self.connection is not None

    def forget(self, slot: str) -> None:
        if isinstance(value := self.results.pop(slot, (None, None))[1], Job):
            value.cancel()

    def leave(self) -> None:
        """Cancel the jobs and drop the results of a tab that was closed, or whose phone was locked.

        The visitor's uploads stay until the server needs their memory, or until Streamlit ends the session.
        """
        self.connection = None
        for slot in list(self.results):
            self.forget(slot)
        memory.may_free(self)

    def free(self) -> None:
        """Drop the results and the uploads. The server calls this when it needs their memory."""
        self.results.clear()
        self.visitor.free_files()


def current() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]


def visitor() -> Visitor:
    return current().visitor


def arrive() -> None:
    """Mark the tab as connected. `Session.leave` is called when it disconnects."""
    _connected(id(current()))


# Streamlit empties a session's cache when its tab disconnects, which is its only public sign of that.
@st.cache_resource(scope="session", on_release=Session.leave, show_spinner=False)
def _connected(identity: int) -> Session:
    memory.must_keep(session := current())
    session.connection = secrets.token_hex(4)
    return session
