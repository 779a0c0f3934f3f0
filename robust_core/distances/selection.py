"""Finding the n-th lowest of some values, without branches that a processor would mispredict."""

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Floats, Ints
from .vector import mark_at_most, popcount


@kernel
def nth_lowest(values: Array, n: int) -> int:
    """Return the least number that at least ``n`` of the unsigned ``values`` do not exceed.

    This is a binary search that counts 64 values at a time, so their number must be a multiple of 64.
    """
    found = 0
    for bit in range(8 * values.itemsize - 1, -1, -1):
        found += (count_at_most(values, found + (1 << bit) - 1) < n) << bit
    return found


@kernel
def count_at_most(values: Array, highest: int) -> int:
    """Count the values that do not exceed ``highest``. Their length must be a multiple of 64."""
    count = 0
    for offset in range(0, len(values), 64):
        count += popcount(np.uint64(mark_at_most(values, offset, highest)))
    return count


@kernel
def places_at_most(values: Array, highest: int) -> Ints:
    """Return the positions of the values that `count_at_most` counts, in rising order."""
    places, count = np.empty(len(values), np.int64), 0
    for offset in range(0, len(values), 64):
        marks = mark_at_most(values, offset, highest)
        while marks:
            places[count] = offset + popcount(np.uint64((marks & -marks) - 1))
            marks, count = marks & (marks - 1), count + 1
    return places[:count]


@kernel
def lowest_first(values: Array, n: int) -> Ints:
    """Return ``np.argsort(values, kind="stable")[:n]``, for a multiple of 64 values in uint16."""
    # Take the elementwise minimum of equal slices. The n-th lowest of that short array is quick to find,
    # and is an upper bound on the n-th lowest of all values, so only the values up to it need sorting.
    folded = np.full(min(64 * (n // 16 + 1), len(values)), 0xFFFF, np.uint16)
    for start in range(0, len(values), len(folded) or 1):
        part = values[start : start + len(folded)]
        for place in range(len(part)):
            folded[place] = min(folded[place], part[place])
    places = places_at_most(values, nth_lowest(folded, n))
    # A radix sort: by the low byte, and then by the high one.
    others, starts = np.empty_like(places), np.empty(257, np.int64)
    for shift in (0, 8):
        starts.fill(0)
        for place in places:
            starts[(values[np.uint64(place)] >> shift & 255) + 1] += 1
        for byte in range(256):
            starts[byte + 1] += starts[byte]
        for place in places:
            byte = values[np.uint64(place)] >> shift & 255
            others[np.uint64(starts[byte])] = place
            starts[byte] += 1
        places, others = others, places
    return places[:n]


@kernel
def partition(values: Floats, rank: int) -> None:
    """Reorder so that ``values[rank]`` has nothing larger before it and nothing smaller after it.

    This is ``np.partition`` in place; numba's version copies, and takes seconds to compile.
    """
    first, last = 0, len(values)
    while last - first > 1:
        one, other, middle = values[first], values[last - 1], values[(first + last) // 2]
        pivot = max(min(one, other), min(max(one, other), middle))
        split = _move_to_front(values, first, last, pivot, False)
        if split == first:
            split = _move_to_front(values, first, last, pivot, True)
            if rank < split:
                return
        first, last = (first, split) if rank < split else (split, last)


@kernel
def _move_to_front(values: Floats, first: int, last: int, pivot: float, equal_too: bool) -> int:
    """Move the values of [first, last) that are under ``pivot`` to its front, and return where they end."""
    end = np.uint64(first)
    for place in range(np.uint64(first), np.uint64(last)):
        value = values[place]
        values[place] = values[end]
        values[end] = value
        end += np.uint64((value < pivot) | (equal_too & (value == pivot)))
    return np.int64(end)  # type: ignore[return-value]
