"""Spreading work over threads. Kernels release the GIL, so threads use all cores."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from .checks import as_count

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CHUNKS_PER_THREAD = 8


def count_threads(n_threads: int | None) -> int:
    """Return ``n_threads``, or for None the number of cores that this process may use."""
    if n_threads is not None:
        return as_count("n_threads", n_threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_threads(n_threads: int | None) -> int | None:
    """Check the setting, keeping None so that a saved index uses all cores of whatever machine opens it."""
    return None if n_threads is None else count_threads(n_threads)


def map_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], n_threads: int | None
) -> list[_Result]:
    """Return ``[function(item) for item in items]``."""
    if len(items) <= 1 or (n_workers := count_threads(n_threads)) == 1:
        return [function(item) for item in items]
    size = max(1, len(items) // (n_workers * _CHUNKS_PER_THREAD))

    def run_chunk(start: int) -> list[_Result]:
        return [function(item) for item in items[start : start + size]]

    with ThreadPoolExecutor(n_workers) as pool:
        return [result for chunk in pool.map(run_chunk, range(0, len(items), size)) for result in chunk]


def stream_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[_Result, None, None]:
    """Yield the results in order, as they come. Only a few wait in memory, however many items there are."""
    n_workers = count_threads(None)
    pool = ThreadPoolExecutor(n_workers)
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > n_workers * _CHUNKS_PER_THREAD:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
