"""Keeping the server under its memory cap.

Whatever is about to need much memory reserves it first. If the process is too large for that, the caches
are emptied, and then the files of visitors who have left are freed, starting with the longest gone.
"""

import ctypes
import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol
from weakref import WeakKeyDictionary

import psutil

from . import limits

FOR_GALLERIES = 0.7
"""The share of the cap that new galleries may fill. The rest stays free for queries and searches."""
FOR_THE_REST = 0.9
"""The same for all else. The last tenth is for the many small things that reserve nothing."""


class Holder(Protocol):
    def free(self) -> None: ...


class MemoryFull(ValueError):
    """There is no room, even with everything freed that can be."""


cache_clearers: list[Callable[[], None]] = []
_DEPARTED: WeakKeyDictionary[Holder, None] = WeakKeyDictionary()
_RESERVATIONS: list[float] = []
_DECIDING = threading.Lock()


def may_free(holder: Holder) -> None:
    _DEPARTED[holder] = None


def must_keep(holder: Holder) -> None:
    with _DECIDING:
        _DEPARTED.pop(holder, None)


def used_megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


def reserve(megabytes: float, share: float = FOR_THE_REST) -> bool:
    """Reserve memory until it is given to `release`. Returns False if it would pass ``share`` of the cap."""
    with _DECIDING:
        room = share * limits.current().memory_megabytes - sum(_RESERVATIONS) - megabytes
        if used_megabytes() > room:
            _shrink_to(room)
        if fits := used_megabytes() <= room:
            _RESERVATIONS.append(megabytes)
        return fits


def release(megabytes: float) -> None:
    _RESERVATIONS.remove(megabytes)


@contextmanager
def reserved(megabytes: float, share: float, pause: Callable[[], None]) -> Iterator[None]:
    """Reserve memory for a block. While other work holds some that it will give back, call ``pause``."""
    while True:
        is_alone = not _RESERVATIONS
        if reserve(megabytes, share):
            break
        if is_alone:
            raise full()
        pause()
    try:
        yield
    finally:
        release(megabytes)
        _hand_back()


def full() -> MemoryFull:
    cap = limits.current().memory_megabytes
    return MemoryFull(
        f"The server has no room for this: it is near its memory cap of {cap:,} MB. "
        "Remove some of your pictures, or try again when others have left."
    )


def _shrink_to(megabytes: float) -> None:
    _hand_back()
    if used_megabytes() > megabytes:
        for clear in cache_clearers:
            clear()
        gc.collect()
        _hand_back()
    for departed in _DEPARTED.keyrefs():
        if used_megabytes() <= megabytes:
            return
        if holder := departed():
            del _DEPARTED[holder]
            holder.free()
            _hand_back()


def _hand_back() -> None:
    """Return freed memory to the system. Linux's C library would otherwise keep most of it."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
