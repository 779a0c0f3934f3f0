"""Keep the decoders' remarks about damaged files off stderr; the reader raises an error instead."""

import ctypes
import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache

from PIL import Image

__all__ = ["quietly"]

_decoding = ContextVar("decoding", default=False)
_filter_lock = threading.Lock()


class _MatchesWhileDecoding(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _decoding.get()


class _DecoderWarning(Warning, metaclass=_MatchesWhileDecoding):
    """As a filter's category, matches every warning of a thread inside `quietly`, and no other."""


@contextmanager
def quietly() -> Iterator[None]:
    """Drop this thread's warnings. Unlike `warnings.catch_warnings`, safe with many threads."""
    with _filter_lock:
        _silence_libraries()
        # Checked each time, because test runners and applications reset the filters.
        if not warnings.filters or warnings.filters[0][2] is not _DecoderWarning:
            warnings.simplefilter("ignore", _DecoderWarning)
    token = _decoding.set(True)
    try:
        yield
    finally:
        _decoding.reset(token)


@cache
def _silence_libraries() -> None:
    for library in ("PIL", "tifffile"):
        logging.getLogger(library).addHandler(logging.NullHandler())
    # libtiff prints from C and Pillow has no switch for it. Where the symbol is hidden, it stays noisy.
    with suppress(OSError, AttributeError):
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(None)
