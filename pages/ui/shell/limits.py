"""What one session may take of a server that a whole class shares."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from robust_core._support.locations import CLASSROOM_VARIABLE

_CLASSROOM_PICTURES = 300
_CLASSROOM_PIXELS = 50_000_000
_MOST_WORKING_PIXELS = 128 * 128
_DECODING = threading.Semaphore(2)
_BUILDING = threading.Semaphore(3)


def is_classroom() -> bool:
    return bool(os.environ.get(CLASSROOM_VARIABLE))


def most_pictures() -> int | None:
    return _CLASSROOM_PICTURES if is_classroom() else None


def most_pixels() -> int | None:
    return _CLASSROOM_PIXELS if is_classroom() else None


def check_working_size(size: tuple[int, int]) -> None:
    """Refuse a saved gallery that was made at a size too large for the pages."""
    if math.prod(size) > _MOST_WORKING_PIXELS:
        raise ValueError(
            f"This gallery works at {size[0]} × {size[1]}, over the app's limit of {_MOST_WORKING_PIXELS:,} "
            "pixels; save it at the default size."
        )


@contextmanager
def building() -> Iterator[None]:
    """Take a turn at work that may build a large index, so that few are in memory at once."""
    with _BUILDING:
        yield


@contextmanager
def decoding() -> Iterator[None]:
    """Take a turn at decoding an uploaded picture, which is what needs memory."""
    with _DECODING:
        yield
