"""Remembering slow results without ever showing one user's pictures to another."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st

from robust_core.images.gallery import BUNDLED

_Result = TypeVar("_Result")
_MOST_RESULTS = 32


class _Store:
    """The latest results. Whoever asks for one that is being computed waits for it."""

    def __init__(self) -> None:
        self._slots: OrderedDict[Hashable, tuple[Any, list[Any]]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], _Result]) -> _Result:
        with self._lock:
            computing, results = self._slots.setdefault(key, (threading.Lock(), []))
            self._slots.move_to_end(key)
            while len(self._slots) > _MOST_RESULTS:
                self._slots.popitem(last=False)
        with computing:
            if not results:
                results.append(compute())
        return results[0]


_SHARED = _Store()


def for_gallery(key: Hashable, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``, which depends on the chosen gallery and ``key`` alone.

    Streamlit's own caches cannot hold a function that moves a progress bar.
    """
    gallery = st.session_state["gallery_key"]
    store = _SHARED if gallery in BUNDLED else st.session_state.setdefault("own_results", _Store())
    return store.get((gallery, key), compute)


def latest(slot: str, key: object, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``, which this session keeps in ``slot`` until ``key`` changes."""
    kept = st.session_state.setdefault("latest", {})
    if slot not in kept or kept[slot][0] != key:
        kept[slot] = key, compute()
    return kept[slot][1]
