"""One level of LSH: hash tables keyed on samples of the bits.

A key is a 30-bit hash of the sampled bits. Two different samples get the same key about once in a billion
pairs, which can only add a candidate. Points are packed into 64-bit ``words``.
"""

from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.threads import map_threads
from ..._support.types import Array, Ints, frozen
from ...distances.hamming import pack, packed_distance
from ..buckets import (
    KEY_BITS,
    count_row_bits,
    count_starts,
    empty_tables,
    fill_table,
    find_runs,
    first_from,
    rows_of,
)


class LevelTables(NamedTuple):
    """The hash tables of one level. `buckets` describes ``starts``, ``entries`` and ``row_bits``."""

    masks: Array
    """Shape (tables, words): the bits that each table samples."""
    factors: Array
    """Shape (words,): the random odd multipliers of the hash function."""
    starts: Array
    entries: Array
    row_bits: int


def table_bytes(words: Array) -> int:
    """Return the memory of one table over these packed rows."""
    return 4 * (len(words) + count_starts(len(words))) + 8 * words.shape[1]


def build_tables(
    words: Array, width: int, count: int, keep: float, random: np.random.Generator
) -> LevelTables:
    """Build ``count`` tables that each sample a bit with probability ``keep``."""
    factors = frozen(np.frombuffer(random.bytes(8 * words.shape[1]), "<u8") | np.uint64(1))
    masks = frozen(np.array([pack(random.random(width) < keep) for _ in range(count)]))
    starts, entries = empty_tables(count, len(words))

    def build(table: int) -> None:
        _key_rows(words, masks[table], factors, entries[table])
        fill_table(entries[table], starts[table], entries[table])

    map_threads(build, range(count), None)
    return LevelTables(masks, factors, frozen(starts), frozen(entries), count_row_bits(len(words)))


@kernel
def _key(words: Array, mask: Array, factors: Array) -> int:
    """Hash the sampled bits of one point."""
    half, total = np.uint64(32), np.uint64(0)
    for word in range(len(mask)):
        sampled = words[word] & mask[word]
        total += (sampled ^ (sampled >> half)) * factors[word]
    mixed = (total ^ (total >> half)) * factors[0]
    return np.int64(mixed >> np.uint64(64 - KEY_BITS))  # type: ignore[return-value]


@kernel
def _key_rows(words: Array, mask: Array, factors: Array, out: Array) -> None:
    for row in range(len(words)):
        out[row] = _key(words[row], mask, factors)


@kernel
def find_buckets(tables: LevelTables, query: Array, buckets: Ints) -> int:
    """Write the query's bucket in each table as [first, last), and return the sum of their sizes."""
    for table, mask in enumerate(tables.masks):
        buckets[table, 0] = _key(query, mask, tables.factors)
    return find_runs(tables.starts, tables.entries, tables.row_bits, 0, buckets)


@kernel
def count_collisions(tables: LevelTables, queries: Array, out: Ints) -> None:
    """Write each query's sum of bucket sizes."""
    buckets = np.empty((len(tables.masks), 2), np.int64)
    for number in range(len(queries)):
        out[number] = find_buckets(tables, queries[number], buckets)


@kernel
def scan_buckets(
    tables: LevelTables, words: Array, query: Array, buckets: Ints, order: Ints, enough: int
) -> tuple[int, int, int]:
    """Scan the buckets of the tables in ``order``, stopping at a point within the distance ``enough``.

    Returns the nearest row seen (ties go to the lower; -1 if none), its distance, and the count of rows seen.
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


@kernel
def first_hit(tables: LevelTables, words: Array, query: Array, enough: int) -> tuple[int, int, int, int, int]:
    """Look up and scan one table at a time, stopping at a point within the distance ``enough``.

    Returns the numbers of tables looked up, of collisions in them and of rows seen, and then that point's row
    and distance. Without such a point, the row is -1 and the distance exceeds ``enough``.
    """
    starts, entries, row_bits = tables.starts, tables.entries, tables.row_bits
    collisions = seen = 0
    for table, mask in enumerate(tables.masks):
        key = _key(query, mask, tables.factors)
        first = first_from(starts, entries, row_bits, table, key)
        last = first_from(starts, entries, row_bits, table, key + 1)
        collisions += last - first
        for entry in entries[table, first:last]:
            row = entry & (1 << row_bits) - 1
            distance = packed_distance(words, row, query)
            seen += 1
            if distance <= enough:
                return table + 1, collisions, seen, row, distance
    return len(tables.masks), collisions, seen, -1, enough + 1


def bucket_rows(tables: LevelTables, buckets: Ints) -> Ints:
    """Return the rows of all the buckets, once for each bucket that they are in."""
    runs = [entries[first:last] for entries, (first, last) in zip(tables.entries, buckets, strict=True)]
    return rows_of(np.concatenate(runs), tables.row_bits)
