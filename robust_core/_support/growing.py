"""A read-only array to which rows can be appended, in amortised constant time for each row."""

import numpy as np

from .types import Array, frozen


class Growing:
    """A read-only array, ``values``, that is the start of a larger buffer with room for more rows.

    `extended` writes the new rows into that room and returns a new `Growing`. Readers of the old ``values``
    do not see rows after their end, so they need no lock. Only the first call of `extended` may use the room.
    A second call, as from a copy of the index that holds the same array, copies the rows to a new buffer.
    """

    def __init__(self, values: Array, buffer: Array | None = None) -> None:
        self.values = frozen(values)
        # The buffer is kept in a list because ``pop`` is atomic, so only one thread can claim it.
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
