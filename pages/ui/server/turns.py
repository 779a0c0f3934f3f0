"""Running the pages one at a time.

Python runs one thread at a time, so pages that run together only slow each other down. They take turns in
the order that they came. When more come than can be answered promptly, the few that are late already wait
a little longer, which keeps all the others on time.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_LONGEST_TURN = 0.3
"""After this many seconds the next page starts anyway, so a slow page holds up nobody for long."""
_URGENT, _LATE, _LONGEST_WAIT = 1.0, 1.5, 8.0
"""Seconds of waiting. A late page lets urgent ones pass, until it has waited the longest that any may."""


@dataclass(eq=False)
class _Ticket:
    since: float = field(default_factory=time.monotonic)
    is_called: threading.Event = field(default_factory=threading.Event)


_WAITING: list[_Ticket] = []
_RUNNING: list[_Ticket] = []
_CALLING = threading.Lock()
_THREAD = threading.local()


@contextmanager
def turn() -> Iterator[None]:
    """Wait for this thread's turn, and keep it to the end of the block. Inside another, it does nothing."""
    if getattr(_THREAD, "ticket", None):
        yield
        return
    ticket = _THREAD.ticket = _Ticket()
    with _CALLING:
        _WAITING.append(ticket)
    _call_next()
    while not ticket.is_called.wait(_LONGEST_TURN):
        _call_next()
    try:
        yield
    finally:
        give_way()
        _THREAD.ticket = None


def give_way() -> None:
    """End this thread's turn early, because it is going to wait for something else."""
    with _CALLING:
        if (ticket := getattr(_THREAD, "ticket", None)) in _RUNNING:
            _RUNNING.remove(ticket)
    _call_next()


def is_taken() -> bool:
    return bool(_RUNNING)


def next_of(waited: list[float]) -> int:
    """Return which goes next, of pages that have waited these seconds, longest first."""
    urgent = (place for place, seconds in enumerate(waited) if _URGENT <= seconds < _LATE)
    return 0 if waited[0] >= _LONGEST_WAIT else next(urgent, 0)


def _call_next() -> None:
    with _CALLING:
        now = time.monotonic()
        if _WAITING and all(now - ticket.since >= _LONGEST_TURN for ticket in _RUNNING):
            ticket = _WAITING.pop(next_of([now - each.since for each in _WAITING]))
            ticket.since = now
            _RUNNING.append(ticket)
            ticket.is_called.set()
