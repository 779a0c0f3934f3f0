"""Running the pages' scripts one at a time.

Python runs one thread at a time, so pages that run together only slow each other down. They take turns in the
order that they came.

The aim is to answer a page within two seconds. When more pages come than that allows, a strict order would
make all of them late. So the few that are late already let those pass that can still be on time. A page that
has waited for `_LONGEST_WAIT` seconds lets no more pass.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_LONGEST_TURN = 0.3
"""After this many seconds the next page starts anyway, so a slow page holds up nobody for long."""
_URGENT, _LATE, _LONGEST_WAIT = 1.0, 1.5, 8.0
"""Seconds of waiting after which a page is urgent, is late, and goes next in any case."""


@dataclass(eq=False)
class _Ticket:
    """A page's place in the line. ``since`` is when it began to wait or, once it is called, to run."""

    since: float = field(default_factory=time.monotonic)
    is_called: threading.Event = field(default_factory=threading.Event)


_WAITING: list[_Ticket] = []
_RUNNING: list[_Ticket] = []
_LOCK = threading.Lock()
_THREAD = threading.local()


@contextmanager
def turn() -> Iterator[None]:
    """Wait for this thread's turn, and keep it to the end of the block. A nested turn does nothing."""
    if getattr(_THREAD, "ticket", None):
        yield
        return
    ticket = _THREAD.ticket = _Ticket()
    with _LOCK:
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
    with _LOCK:
        if (ticket := getattr(_THREAD, "ticket", None)) in _RUNNING:
            _RUNNING.remove(ticket)
    _call_next()


def is_taken() -> bool:
    """Tell whether some page has a turn."""
    return bool(_RUNNING)


def next_of(waited: list[float]) -> int:
    """Return the position of the page that goes next, given each one's seconds of waiting, longest first."""
    urgent = (place for place, seconds in enumerate(waited) if _URGENT <= seconds < _LATE)
    return 0 if waited[0] >= _LONGEST_WAIT else next(urgent, 0)


def _call_next() -> None:
    """Start the next waiting page, unless a running page still has time left in its turn."""
    with _LOCK:
        now = time.monotonic()
        if _WAITING and all(now - ticket.since >= _LONGEST_TURN for ticket in _RUNNING):
            ticket = _WAITING.pop(next_of([now - each.since for each in _WAITING]))
            ticket.since = now
            _RUNNING.append(ticket)
            ticket.is_called.set()
