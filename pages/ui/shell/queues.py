"""Slow work waits in a queue of its own kind, so it holds up nobody who needs something else."""

import threading
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

_SECONDS_BETWEEN_NEWS = 0.4


@dataclass(eq=False)
class _Queue:
    worker: futures.ThreadPoolExecutor = field(default_factory=lambda: futures.ThreadPoolExecutor(1))
    unfinished: list[futures.Future[Any]] = field(default_factory=list)


_QUEUES: dict[str, _Queue] = {}
_JOINING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Job:
    """Work that goes on while the page reruns. ``key`` says what it was started for."""

    key: object
    future: futures.Future[Any]
    _queue: _Queue

    def place(self) -> int:
        """Return how many jobs must finish before this one starts."""
        unfinished = list(self._queue.unfinished)
        return unfinished.index(self.future) if self.future in unfinished else 0

    def news(self, doing: str) -> str:
        place = self.place()
        return f"Waiting for a turn: you are number {place} in the queue." if place else doing

    def wait(self, tell: Callable[[], object]) -> Any:
        """Return the result, or raise its error. Meanwhile ``tell`` is called now and then."""
        while futures.wait([self.future], _SECONDS_BETWEEN_NEWS).not_done:
            tell()
        return self.future.result()


def job_for(slot: str, key: object, queue: str, work: Callable[[], Any]) -> Job:
    """Return this session's job in ``slot``. For a new ``key`` it gives up its place to new ``work``."""
    jobs = st.session_state.setdefault("jobs", {})
    if slot not in jobs or jobs[slot].key != key:
        cancel(slot)
        with _JOINING:
            joined = _QUEUES.setdefault(queue, _Queue())
            joined.unfinished.append(future := joined.worker.submit(work))
        future.add_done_callback(joined.unfinished.remove)
        jobs[slot] = Job(key, future, joined)
    return jobs[slot]


def cancel(slot: str) -> None:
    """Forget a job, and take it out of its queue if it has not started."""
    if job := st.session_state.get("jobs", {}).pop(slot, None):
        job.future.cancel()
