"""Caching results, and waiting for slow ones, without ever showing one user's pictures to another.

A session keeps one result in each *slot*, which is any name that the caller chooses, and computes it again
when its *key* changes. Quick work goes through `latest`. Slow work runs as a `Job` in the background:
``memo.wait(memo.job(slot, key, work), "Doing…")``. Give the job ``megabytes=`` if it needs much memory.

A result is cached server-wide only if it depends on nothing that a user has brought.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

import streamlit as st

from robust_core.images.gallery import BUNDLED
from robust_core.teaching.bit_sets import SYNTHETIC_KINDS

from ..server.jobs import Job
from . import session

_Result = TypeVar("_Result")
_MOST_SERVER_JOBS = 64
_SERVER_JOBS: OrderedDict[Hashable, Job[Any]] = OrderedDict()
_SERVER_JOBS_LOCK = threading.Lock()


def latest(slot: str, key: object, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``, which must be quick. The session keeps it in ``slot`` until ``key`` changes."""
    results = session.current().results
    if (kept := results.get(slot)) is None or kept[0] != key:
        forget(slot)
        kept = results[slot] = key, compute()
    return kept[1]


def forget(slot: str) -> None:
    """Drop this session's result in ``slot``, and cancel it if it is a job."""
    session.current().forget(slot)


def job(slot: str, key: object, work: Callable[[], _Result], **options: Any) -> Job[_Result]:
    """Return this session's job in ``slot``, or start ``work`` there. ``options`` go to `Job`.

    A new ``key`` cancels the slot's job. A job that has failed or was cancelled is started again.
    """
    kept = session.current().results.get(slot)
    if kept and kept[0] == key and not kept[1].renew():
        forget(slot)
    return latest(slot, key, lambda: Job(work, **options))


def server_job(key: Hashable, work: Callable[[], _Result], **options: Any) -> Job[_Result]:
    """Return the server-wide job for ``key``, or start it. ``work`` must depend on nothing of any user's."""
    with _SERVER_JOBS_LOCK:
        if key not in _SERVER_JOBS or not _SERVER_JOBS[key].renew():
            _SERVER_JOBS[key] = Job(work, **options)
        _SERVER_JOBS.move_to_end(key)
        if len(_SERVER_JOBS) > _MOST_SERVER_JOBS:
            _SERVER_JOBS.popitem(last=False)
        return _SERVER_JOBS[key]


def is_built_in(data: str) -> bool:
    """Tell whether the data with this key came with the app, so that its results may be server-wide."""
    return data in BUNDLED or data in SYNTHETIC_KINDS


def job_on(data: str, slot: str, key: Hashable, work: Callable[[], _Result], **options: Any) -> Job[_Result]:
    """Return a job on the data whose key is ``data``. ``work`` must depend only on that data and ``key``.

    The job is server-wide if the data came with the app, and otherwise belongs to this session.
    """
    if is_built_in(data):
        return server_job((data, slot, key), work, **options)
    return job(slot, (data, key), work, **options)


def wait(awaited: Job[_Result], doing: str, place: Any = None) -> _Result:
    """Return a job's result. Until it comes, the placeholder ``place`` shows its progress, or ``doing``.

    If the job is cancelled meanwhile, the page runs again.
    """
    place, is_shown = place or st.empty(), False

    def show_progress() -> None:
        nonlocal is_shown
        is_shown = True
        if progress := awaited.progress:
            place.progress(*progress)
        else:
            place.info(_waiting_text(awaited, doing))

    try:
        return awaited.result(show_progress)
    except CancelledError:
        st.rerun()
    finally:
        if is_shown:
            place.empty()


def _waiting_text(awaited: Job[Any], doing: str) -> str:
    return f"Waiting for a turn: you are number {place} in the queue." if (place := awaited.place) else doing
