"""What one visitor may bring, and how much memory the server may take."""

import os
from dataclasses import dataclass, replace

import psutil

from robust_core._support.locations import CLASSROOM_VARIABLE
from robust_core.tables.limits import MOST_CELLS

MEMORY_VARIABLE = "ROBUST_NN_MEMORY_MB"
"""The environment variable that sets another memory cap, in megabytes."""


@dataclass(frozen=True)
class Limits:
    """The limits on one visitor's uploads, and the server's memory cap. None means no limit of the app's."""

    picture_megabytes: int
    """The largest file for a query, a map or a table."""
    gallery_megabytes: int
    """The largest file for a gallery. It limits the whole gallery too, so that its saved file opens again."""
    pictures: int | None
    """The most pictures of the visitor's own in one gallery."""
    pixels: int | None
    """The most pixels in one picture."""
    cells: int
    """The most cells in one table."""
    memory_megabytes: int
    """The memory cap of the whole server."""


_ALONE = Limits(
    200, 2_000, None, None, MOST_CELLS, memory_megabytes=psutil.virtual_memory().total // 2_000_000
)
_CLASSROOM = Limits(20, 64, 300, 50_000_000, 200_000, memory_megabytes=2_000)


def current() -> Limits:
    """Return the limits for a classroom or for a single user, whichever the server was started for."""
    limits = _CLASSROOM if os.environ.get(CLASSROOM_VARIABLE) else _ALONE
    if not (cap := os.environ.get(MEMORY_VARIABLE)):
        return limits
    if not cap.isdecimal():
        raise SystemExit(f"{MEMORY_VARIABLE}={cap} is not a whole number; give megabytes, such as 4000.")
    return replace(limits, memory_megabytes=int(cap))
