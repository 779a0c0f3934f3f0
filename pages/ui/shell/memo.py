"""Remembering slow results without ever showing one user's pictures to another."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st

from robust_core.images.gallery import BUNDLED
from robust_core.teaching.bit_sets import SYNTHETIC_KINDS

_Result = TypeVar("_Result")
_MOST_RESULTS = 64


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


def shared(key: Hashable, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``, which depends on ``key`` and on nothing of any user's. Any thread may ask."""
    return _SHARED.get(key, compute)


def is_shared(gallery: str) -> bool:
    """Tell whether the data with this key came with the app."""
    return gallery in BUNDLED or gallery in SYNTHETIC_KINDS


def for_gallery(gallery: str, key: Hashable, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``, which depends on ``key`` and the gallery with this key alone.

    Streamlit's own caches cannot hold a function that moves a progress bar.
    """
    store = _SHARED if is_shared(gallery) else st.session_state.setdefault("own_results", _Store())
    return store.get((gallery, key), compute)


def latest(slot: str, key: object, compute: Callable[[], _Result]) -> _Result:
    """Return ``compute()``, which this session keeps in ``slot`` until ``key`` changes."""
    kept = st.session_state.setdefault("latest", {})
    if slot not in kept or kept[slot][0] != key:
        kept[slot] = key, compute()
    return kept[slot][1]


def forget(slot: str) -> None:
    st.session_state.get("latest", {}).pop(slot, None)
