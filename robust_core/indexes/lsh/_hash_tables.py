"""One level of LSH: hash tables keyed on samples of the bits.

A key is a 32-bit hash of the sampled bits. Its top bits choose a slot, and the next ones share a
uint32 entry with the row number. Entries are sorted, so a bucket is one run inside a slot, and its
size is known without reading it. Unequal samples share a key about once in a billion pairs, which
can only add a candidate.
"""

from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.threads import map_threads
from ..._support.types import Array, Ints, frozen
from ...distances.hamming import pack, packed_distance
from ...distances.vector import prefetch

_ROWS_PER_SLOT_BITS = 2


class Tables(NamedTuple):
    masks: Array
    """(tables, words): the sampled bits."""
    factors: Array
    """(words,): random odd numbers, which make the hash."""
    starts: Array
    """(tables, slots + 1): where each slot's entries begin."""
    entries: Array
    """(tables, n): ``fingerprint << row_bits | row``."""
    row_bits: int
    slot_bits: int


def _bit_counts(n_rows: int) -> tuple[int, int]:
    row_bits = max(_ROWS_PER_SLOT_BITS, (n_rows - 1).bit_length())
    return row_bits, row_bits - _ROWS_PER_SLOT_BITS


def table_bytes(words: Array) -> int:
    """Return the memory of one table over these packed rows."""
    return 4 * (len(words) + (1 << _bit_counts(len(words))[1]) + 1) + 8 * words.shape[1]


def build_tables(words: Array, width: int, count: int, keep: float, random: np.random.Generator) -> Tables:
    """Build ``count`` tables that each sample a bit with probability ``keep``."""
    row_bits, slot_bits = _bit_counts(len(words))
    factors = frozen(np.frombuffer(random.bytes(8 * words.shape[1]), "<u8") | np.uint64(1))
    masks = frozen(np.array([pack(random.random(width) < keep) for _ in range(count)]))
    starts, entries = (
        np.empty((count, (1 << slot_bits) + 1), np.uint32),
        np.empty((count, len(words)), np.uint32),
    )

    def build(table: int) -> None:
        keyed = np.empty(len(words), np.int64)
        _key_rows(words, masks[table], factors, slot_bits, row_bits, keyed)
        keyed.sort()
        _file(keyed, starts[table], entries[table])

    map_threads(build, range(count), None)
    return Tables(masks, factors, frozen(starts), frozen(entries), row_bits, slot_bits)


@kernel
def _key(words: Array, mask: Array, factors: Array, slot_bits: int, row_bits: int) -> int:
    """Return ``slot << 32 | fingerprint << row_bits`` for the sampled bits of one point."""
    half, total = np.uint64(32), np.uint64(0)
    for word in range(len(mask)):
        sampled = words[word] & mask[word]
        total += (sampled ^ (sampled >> half)) * factors[word]
    mixed = (total ^ (total >> half)) * factors[0]
    return np.int64(mixed >> np.uint64(32 - slot_bits + row_bits)) << row_bits  # type: ignore[return-value]


@kernel
def _key_rows(words: Array, mask: Array, factors: Array, slot_bits: int, row_bits: int, out: Ints) -> None:
    for row in range(len(words)):
        out[row] = _key(words[row], mask, factors, slot_bits, row_bits) | row


@kernel
def _file(keyed: Ints, starts: Array, entries: Array) -> None:
    starts.fill(0)
    for place, key in enumerate(keyed):
        entries[place] = key & 0xFFFFFFFF
        starts[(key >> 32) + 1] += 1
    for slot in range(1, len(starts)):
        starts[slot] += starts[slot - 1]


@kernel
def _first_from(entries: Array, table: int, first: int, last: int, value: int) -> int:
    """Return the first place in [first, last) whose entry is at least ``value``, or ``last``."""
    while first < last:
        middle = (first + last) // 2
        if entries[table, middle] < value:
            first = middle + 1
        else:
            last = middle
    return first


@kernel
def find_buckets(tables: Tables, query: Array, buckets: Ints) -> int:
    """Write the query's bucket in each table as [first, last), and return the sum of their sizes.

    Three passes let the cache misses of different tables overlap.
    """
    masks, factors, starts, entries, row_bits, slot_bits = tables
    for table in range(len(masks)):
        buckets[table, 0] = _key(query, masks[table], factors, slot_bits, row_bits)
        prefetch(starts, table * starts.shape[1] + (buckets[table, 0] >> 32))
    for table in range(len(masks)):
        prefetch(entries, table * entries.shape[1] + starts[table, buckets[table, 0] >> 32])
    collisions = 0
    for table in range(len(masks)):
        slot, lowest = buckets[table, 0] >> 32, buckets[table, 0] & 0xFFFFFFFF
        end = np.int64(starts[table, slot + 1])
        first = _first_from(entries, table, np.int64(starts[table, slot]), end, lowest)  # type: ignore[arg-type]
        last = _first_from(entries, table, first, end, lowest + (1 << row_bits))  # type: ignore[arg-type]
        buckets[table, 0], buckets[table, 1] = first, last
        collisions += last - first
    return collisions


@kernel
def count_collisions(tables: Tables, queries: Array, out: Ints) -> None:
    """Write each query's sum of bucket sizes."""
    buckets = np.empty((len(tables.masks), 2), np.int64)
    for number in range(len(queries)):
        out[number] = find_buckets(tables, queries[number], buckets)


@kernel
def scan_buckets(
    tables: Tables, words: Array, query: Array, buckets: Ints, order: Ints, enough: int
) -> tuple[int, int, int]:
    """Scan the buckets of the tables in ``order``, until a point is within ``enough``.

    Returns the nearest row seen (ties to the lower; -1 if none), its distance, and the rows seen.
    """
    entries, row_mask = tables.entries, (1 << tables.row_bits) - 1
    best_row, best, seen = -1, 1 << 62, 0
    for table in order:
        for place in range(buckets[table, 0], buckets[table, 1]):
            row = entries[table, place] & row_mask
            distance = packed_distance(words, row, query)
            seen += 1
            if distance < best or (distance == best and row < best_row):
                best_row, best = row, distance
                if best <= enough:
                    return best_row, best, seen
    return best_row, best, seen


def bucket_rows(tables: Tables, buckets: Ints) -> Ints:
    """Return the rows of all the buckets, once for each bucket that they are in."""
    runs = [entries[first:last] for entries, (first, last) in zip(tables.entries, buckets, strict=True)]
    return np.concatenate(runs).astype(np.int64) & ((1 << tables.row_bits) - 1)
