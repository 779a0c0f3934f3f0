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
"""Returns a context manager that waits until one item of work may run."""
_TURN: ContextVar[Turn | None] = ContextVar("turn", default=None)
_ABANDONED: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())
"""An event for each `stream_threads` call that the running code is nested in, set when that stream closes."""


def count_threads(n_threads: int | None) -> int:
    """Return ``n_threads``, or for None the number of cores that this process may use."""
    if n_threads is not None:
        return as_count("n_threads", n_threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_threads(n_threads: int | None) -> int | None:
    """Check ``n_threads``. None is kept, so that a saved index uses all cores wherever it is opened."""
    return None if n_threads is None else count_threads(n_threads)


@contextmanager
def taking_turns(turn: Turn | None) -> Iterator[None]:
    """Within this block, `map_threads` and `stream_threads` run each item inside ``with turn():``.

    A server uses this to pause long work between its items, or to end it by raising an error.
    """
    before = _TURN.set(turn)
    try:
        yield
    finally:
        _TURN.reset(before)


def _in_turns(function: Callable[[_Item], _Result]) -> Callable[[_Item], _Result]:
    """Wrap ``function`` so that each call waits for its turn, if `taking_turns` is in force."""
    if (turn := _TURN.get()) is None:
        return function

    def in_its_turn(item: _Item) -> _Result:
        # Nested work takes no turns, since waiting for a second turn while holding one could deadlock.
        with turn(), taking_turns(None):
            return function(item)

    return in_its_turn


def map_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], n_threads: int | None
) -> list[_Result]:
    """Return ``[function(item) for item in items]``, computed on ``n_threads`` threads (None: all cores)."""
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
    """Raise `CancelledError` if the caller works for a `stream_threads` that was closed, as after Ctrl-C."""
    if any(event.is_set() for event in _ABANDONED.get()):
        raise CancelledError


def stream_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[_Result, None, None]:
    """Yield ``function(item)`` for each item, in order, computed on all cores.

    Only a few results wait in memory, however many items there are. Closing the generator cancels the rest.
    """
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
