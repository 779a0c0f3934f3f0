"""Hash tables that keep the rows sorted by a 30-bit key, at about five bytes a row.

A table is two arrays. A key's top bits choose a slot, and ``starts`` says where each slot begins in
``entries``. An entry is a uint32 with the key's other bits above the row number. So a bucket, the rows whose
keys have the same prefix, is one run of entries, and its size is known without reading them all.
"""

import numpy as np

from .._support.compiling import kernel
from .._support.types import Array, Ints
from ..distances.vector import prefetch

KEY_BITS = 30
_ROWS_PER_SLOT_BITS = 32 - KEY_BITS


def count_row_bits(n_rows: int) -> int:
    """Return how many low bits of an entry hold the row number."""
    return max(_ROWS_PER_SLOT_BITS, (n_rows - 1).bit_length())


def count_starts(n_rows: int) -> int:
    """Return the length of a table's ``starts``: one for each slot, and one for the end."""
    return (1 << count_row_bits(n_rows) - _ROWS_PER_SLOT_BITS) + 1


def empty_tables(n_tables: int, n_rows: int) -> tuple[Array, Array]:
    """Return unfilled ``starts`` and ``entries`` arrays, whose first axis is the table."""
    return np.empty((n_tables, count_starts(n_rows)), np.uint32), np.empty((n_tables, n_rows), np.uint32)


def rows_of(entries: Array, row_bits: int) -> Ints:
    """Return the row number in each entry."""
    return entries.astype(np.int64) & (1 << row_bits) - 1


def fill_table(keys: Array, starts: Array, entries: Array) -> None:
    """Fill in one table from every row's key. ``keys`` may be ``entries`` itself."""
    keyed = keys.astype(np.int64) << count_row_bits(len(keys)) | np.arange(len(keys))
    keyed.sort()
    _fill(keyed, starts, entries)


@kernel
def _fill(keyed: Ints, starts: Array, entries: Array) -> None:
    starts.fill(0)
    for place, key in enumerate(keyed):
        entries[place] = key & 0xFFFFFFFF
        starts[(key >> 32) + 1] += 1
    for slot in range(1, len(starts)):
        starts[slot] += starts[slot - 1]


def with_rows(starts: Array, entries: Array, table: int, keys: Ints) -> tuple[Array, Array]:
    """Return the ``starts`` and ``entries`` of one table after appending rows with these keys.

    The new row numbers must fit in the bits that the table's entries have for them.
    """
    n_old = entries.shape[1]
    row_bits = count_row_bits(n_old)
    keyed = np.sort(keys << row_bits | np.arange(n_old, n_old + len(keys)))
    places = _places_after(starts, entries, row_bits, table, keyed >> row_bits)
    added = np.bincount((keyed >> 32) + 1, minlength=starts.shape[1]).cumsum()
    return starts[table] + added, np.insert(entries[table], places, keyed & 0xFFFFFFFF)


@kernel
def _places_after(starts: Array, entries: Array, row_bits: int, table: int, keys: Ints) -> Ints:
    """Return, for each key, the place in a table just after the entries with that key."""
    places = np.empty(len(keys), np.int64)
    for number, key in enumerate(keys):
        places[number] = first_from(starts, entries, row_bits, table, key + 1)
    return places


@kernel
def first_from(starts: Array, entries: Array, row_bits: int, table: int, key: int) -> int:
    """Return the first place in a table whose key is at least ``key``, or the number of rows."""
    if key >> KEY_BITS:
        return entries.shape[1]
    slot, lowest = key << row_bits >> 32, key << row_bits & 0xFFFFFFFF
    first, last = int(np.int64(starts[table, slot])), int(np.int64(starts[table, slot + 1]))
    while first < last:
        middle = (first + last) // 2
        if entries[table, middle] < lowest:
            first = middle + 1
        else:
            last = middle
    return first


@kernel
def find_runs(starts: Array, entries: Array, row_bits: int, n_free_bits: int, runs: Ints) -> int:
    """Look up one key in each table, and return the total size of the buckets found.

    On entry ``runs[:, 0]`` holds the keys. On return each row of ``runs`` is a bucket, as the range
    [first, last) of entries. A bucket's keys may differ in their lowest ``n_free_bits``. The work is split
    into three passes, so that the cache misses of different tables overlap.
    """
    for table in range(len(runs)):
        runs[table, 0] = runs[table, 0] >> n_free_bits << n_free_bits
        prefetch(starts, table * starts.shape[1] + (runs[table, 0] << row_bits >> 32))
    for table in range(len(runs)):
        prefetch(entries, table * entries.shape[1] + starts[table, runs[table, 0] << row_bits >> 32])
    total = 0
    for table in range(len(runs)):
        lowest = runs[table, 0]
        runs[table, 0] = first_from(starts, entries, row_bits, table, lowest)
        runs[table, 1] = first_from(starts, entries, row_bits, table, lowest + (1 << n_free_bits))
        total += runs[table, 1] - runs[table, 0]
    return total
