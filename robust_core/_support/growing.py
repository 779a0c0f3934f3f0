"""A read-only array that can be extended in amortised constant time a row."""

import numpy as np

from .types import Array, frozen


class Growing:
    """``values`` is the start of a larger buffer, into which `extended` writes.

    Readers of the old ``values`` do not see the new rows, so they need no lock. Only the first extension
    gets the spare room. A second one, made by another index that shares the array, copies it.
    """

    def __init__(self, values: Array, buffer: Array | None = None) -> None:
        self.values = frozen(values)
        self._unclaimed = [] if buffer is None else [buffer]

    def extended(self, more: Array, start: int | None = None) -> "Growing":
        """Return the rows before ``start`` (by default all) and then ``more``, in a type that holds both."""
        start = len(self.values) if start is None else start
        end, dtype = start + len(more), np.result_type(self.values, more)
        try:
            buffer = self._unclaimed.pop()
        except IndexError:
            buffer = None
        if buffer is None or len(buffer) < end or buffer.dtype != dtype:
            buffer = np.empty((end + start // 2, *more.shape[1:]), dtype)
            buffer[:start] = self.values[:start]
        buffer[start:end] = more
        return Growing(buffer[:end], buffer)
