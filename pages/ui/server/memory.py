"""Keeping the server under its memory cap.

Whatever is about to need much memory reserves it first: taking an uploaded file, reading a gallery, or
building an index. A reservation measures the size of the process. If there is no room, the server

- empties its caches, which hold the LSH tables;
- then frees the files of visitors who have left, starting with the one who left first;
- and if that is not enough, refuses the work with a message for the user (`MemoryFull`).

The cap leaves out the worker processes that decode pictures, one for each core.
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

GALLERY_SHARE = 0.7
"""The share of the cap that new galleries may fill. The rest stays free for queries and searches."""
GENERAL_SHARE = 0.9
"""The share of the cap that all other work may fill. The rest is for small things that reserve nothing."""


class Holder(Protocol):
    """Something whose memory can be freed on demand. In the app it is a `Session`."""

    def free(self) -> None: ...


class MemoryFull(ValueError):
    """There is no room, even with everything freed that can be."""


cache_clearers: list[Callable[[], None]] = []
"""Functions that empty a server-wide cache. A module with a large cache adds its own."""
_DEPARTED: WeakKeyDictionary[Holder, None] = WeakKeyDictionary()
"""The holders that may be freed, in the order in which they left."""
_RESERVATIONS: list[float] = []
_LOCK = threading.Lock()


def may_free(holder: Holder) -> None:
    """Allow a holder's memory to be freed when room is needed, because its visitor has left."""
    _DEPARTED[holder] = None


def must_keep(holder: Holder) -> None:
    """Undo `may_free`, because the holder's visitor is back."""
    with _LOCK:
        _DEPARTED.pop(holder, None)


def used_megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


def reserve(megabytes: float, cap_share: float = GENERAL_SHARE) -> bool:
    """Reserve memory until `release` is called. Returns False if that would pass ``cap_share`` of the cap."""
    with _LOCK:
        room = cap_share * limits.current().memory_megabytes - sum(_RESERVATIONS) - megabytes
        if used_megabytes() > room:
            _shrink_to(room)
        if fits := used_megabytes() <= room:
            _RESERVATIONS.append(megabytes)
        return fits


def release(megabytes: float) -> None:
    _RESERVATIONS.remove(megabytes)


@contextmanager
def reserved(megabytes: float, cap_share: float, pause: Callable[[], None]) -> Iterator[None]:
    """Reserve memory for a block, or raise `MemoryFull`.

    If there is no room while other work holds a reservation, that work will give it back. So this calls
    ``pause`` and tries again.
    """
    while True:
        is_alone = not _RESERVATIONS
        if reserve(megabytes, cap_share):
            break
        if is_alone:
            raise full()
        pause()
    try:
        yield
    finally:
        release(megabytes)
        _trim_heap()


def full() -> MemoryFull:
    """Return the error that tells a user that the server has no room."""
    cap = limits.current().memory_megabytes
    return MemoryFull(
        f"The server has no room for this: it is near its memory cap of {cap:,} MB. "
        "Remove some of your pictures, or try again when others have left."
    )


def _shrink_to(megabytes: float) -> None:
    """Empty the caches and then free departed visitors' files, until the process is no larger than this."""
    _trim_heap()
    if used_megabytes() > megabytes:
        for clear in cache_clearers:
            clear()
        gc.collect()
        _trim_heap()
    for departed in _DEPARTED.keyrefs():
        if used_megabytes() <= megabytes:
            return
        if holder := departed():
            del _DEPARTED[holder]
            holder.free()
            _trim_heap()


def _trim_heap() -> None:
    """Return freed memory to the system. Linux's C library would otherwise keep most of it."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
