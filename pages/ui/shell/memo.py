"""Remembering results, and waiting for slow ones, without ever showing one user's pictures to another."""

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
_MOST_SHARED = 64
_SHARED: OrderedDict[Hashable, Job[Any]] = OrderedDict()
_SHARING = threading.Lock()


def latest(slot: str, key: object, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``, which is quick. This session keeps it in ``slot`` until ``key`` changes."""
    results = session.current().results
    if (kept := results.get(slot)) is None or kept[0] != key:
        forget(slot)
        kept = results[slot] = key, compute()
    return kept[1]


def forget(slot: str) -> None:
    session.current().forget(slot)


def job(slot: str, key: object, work: Callable[[], _Result], **options: Any) -> Job[_Result]:
    """Return this session's job in ``slot``. A new ``key`` cancels it, and starts ``work`` in its place."""
    kept = session.current().results.get(slot)
    if kept and kept[0] == key and not kept[1].renew():
        forget(slot)
    return latest(slot, key, lambda: Job(work, **options))


def shared_job(key: Hashable, work: Callable[[], _Result], **options: Any) -> Job[_Result]:
    """Return the one job for ``work``, which depends on ``key`` and on nothing of any user's."""
    with _SHARING:
        if key not in _SHARED or not _SHARED[key].renew():
            _SHARED[key] = Job(work, **options)
        _SHARED.move_to_end(key)
        if len(_SHARED) > _MOST_SHARED:
            _SHARED.popitem(last=False)
        return _SHARED[key]


def is_shared(data: str) -> bool:
    """Tell whether the data with this key came with the app."""
    return data in BUNDLED or data in SYNTHETIC_KINDS


def job_on(data: str, slot: str, key: Hashable, work: Callable[[], _Result], **options: Any) -> Job[_Result]:
    """Return a job that depends on ``key`` and the data with this key alone, shared if that data is."""
    if is_shared(data):
        return shared_job((data, slot, key), work, **options)
    return job(slot, (data, key), work, **options)


def wait(awaited: Job[_Result], doing: str, place: Any = None) -> _Result:
    """Return a job's result. Until it comes, ``place`` says what is going on."""
    place, is_told = place or st.empty(), False

    def tell() -> None:
        nonlocal is_told
        is_told = True
        if progress := awaited.progress:
            place.progress(*progress)
        else:
            place.info(news_of(awaited, doing))

    try:
        return awaited.result(tell)
    except CancelledError:
        st.rerun()
    finally:
        if is_told:
            place.empty()


def news_of(awaited: Job[Any], doing: str) -> str:
    return f"Waiting for a turn: you are number {place} in the queue." if (place := awaited.place) else doing
