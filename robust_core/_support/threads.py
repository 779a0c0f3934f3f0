"""Spreading work over threads. Kernels release the GIL, so threads use all cores."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from .checks import as_count

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CHUNKS_PER_THREAD = 8
Turn = Callable[[], AbstractContextManager[object]]
_TURN: ContextVar[Turn | None] = ContextVar("turn", default=None)
_ABANDONED: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())
"""One event for each stream that the running code is an item of. It is set when that stream is closed."""


def count_threads(n_threads: int | None) -> int:
    """Return ``n_threads``, or for None the number of cores that this process may use."""
    if n_threads is not None:
        return as_count("n_threads", n_threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_threads(n_threads: int | None) -> int | None:
    """Check the setting, keeping None so that a saved index uses all cores of whatever machine opens it."""
    return None if n_threads is None else count_threads(n_threads)


@contextmanager
def taking_turns(turn: Turn | None) -> Iterator[None]:
    """Within this block, each item that is spread over threads is worked on inside ``with turn():``.

    A server uses this to pause long work between its items, or to end it by raising an error.
    """
    before = _TURN.set(turn)
    try:
        yield
    finally:
        _TURN.reset(before)


def _in_turns(function: Callable[[_Item], _Result]) -> Callable[[_Item], _Result]:
    if (turn := _TURN.get()) is None:
        return function

    def in_its_turn(item: _Item) -> _Result:
        # An item that waited for a second turn while it holds the first could wait for ever.
        with turn(), taking_turns(None):
            return function(item)

    return in_its_turn


def map_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], n_threads: int | None
) -> list[_Result]:
    """Return ``[function(item) for item in items]``."""
    if len(items) <= 1:
        return [function(item) for item in items]
    function, n_workers = _in_turns(function), count_threads(n_threads)
    if n_workers == 1:
        return [function(item) for item in items]
    size = max(1, len(items) // (n_workers * _CHUNKS_PER_THREAD))

    def run_chunk(start: int) -> list[_Result]:
        return [function(item) for item in items[start : start + size]]

    with ThreadPoolExecutor(n_workers) as pool:
        return [result for chunk in pool.map(run_chunk, range(0, len(items), size)) for result in chunk]


def stop_if_cancelled() -> None:
    """End an item of `stream_threads` whose result nobody waits for any more, as after Ctrl-C."""
    if any(event.is_set() for event in _ABANDONED.get()):
        raise CancelledError


def stream_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[_Result, None, None]:
    """Yield the results in order, as they come. Only a few wait in memory, however many items there are."""
    function, n_workers = _in_turns(function), count_threads(None)
    events = (*_ABANDONED.get(), threading.Event())

    def unless_cancelled(item: _Item) -> _Result:
        _ABANDONED.set(events)
        stop_if_cancelled()
        return function(item)

    pool = ThreadPoolExecutor(n_workers)
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(unless_cancelled, item))
            if len(pending) > n_workers * _CHUNKS_PER_THREAD:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        events[-1].set()
        pool.shutdown(cancel_futures=True)
