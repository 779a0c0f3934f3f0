"""Hashing points to the cells of random grids, and searching the buckets around a query's.

A table keys on a few coordinates, each drawn afresh and cut into cells at a random offset. A key's
digits, from the top, stand for the coordinates in the order drawn. So a bucket at a lower level, which
is a shorter prefix of the key, agrees with the query on fewer coordinates and holds more rows.
Each table that holds a row in the query's bucket gives it a vote, and rows with three votes are ranked.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Array, Bools, Bytes, Floats, Ints
from ..buckets import KEY_BITS, find_runs
from ..rows import Queries, Store
from ..scan.heaps import Heaps
from ..scan.scanning import Measure, scan
from .plans import VOTES

MOST_LEVELS = 10
_FARTHEST_CELL = 2.0**40
_ROWS_AT_ONCE = 64
_TABLES_AT_ONCE = 8


class Grids(NamedTuple):
    """The hash functions; ``coordinates`` and ``offsets`` are (tables, draws)."""

    coordinates: Ints
    offsets: Floats
    origin: Floats
    cell: float


class Buckets(NamedTuple):
    """All tables, as `buckets` lays them out."""

    starts: Array
    entries: Array
    row_bits: int


class MissBound(NamedTuple):
    """What bounds the chance that one draw parts a query from a row at a given distance."""

    chances: Floats
    """Of drawing each coordinate."""
    likeliest: Floats
    """Entry j is the most chance that j coordinates have together."""
    ignored: float
    """The most chance that the ignored coordinates have together."""
    cells_per_distance: float
    tolerance: float
    """1 - recall."""


@kernel
def draws_at(level: int, n_draws: int) -> int:
    """Return how many coordinates the first ``level`` digits stand for."""
    return -(-level * n_draws // min(n_draws, MOST_LEVELS))


@kernel
def fill_keys(grids: Grids, points: Array, keys: Array) -> None:
    """Write the key of each point in each table to ``keys``, (tables, points)."""
    n_tables, n_draws = grids.coordinates.shape
    n_levels, per_cell = min(n_draws, MOST_LEVELS), 1 / grids.cell
    bits = KEY_BITS // n_levels
    for first in range(0, len(points), _ROWS_AT_ONCE):
        last = min(first + _ROWS_AT_ONCE, len(points))
        for table in range(n_tables):
            for row in range(first, last):
                keys[table, row] = 0
            for level in range(n_levels):
                shift = KEY_BITS - bits * (level + 1)
                for draw in range(draws_at(level, n_draws), draws_at(level + 1, n_draws)):
                    column, offset = np.uint64(grids.coordinates[table, draw]), grids.offsets[table, draw]
                    origin = grids.origin[column]
                    for row in range(np.uint64(first), np.uint64(last)):
                        position = (points[row, column] - origin) * per_cell + offset
                        position = min(position, _FARTHEST_CELL) if position > -_FARTHEST_CELL else 0.0
                        keys[table, row] ^= (math.floor(position) * (2 * draw + 1) & (1 << bits) - 1) << shift


@kernel
def _chance_together(bound: MissBound, known: float, distance: float) -> float:
    """Return the least chance that a row within ``distance`` shares the query's cell in one known draw.

    Ignored coordinates may always part them. Another does so with chance min(1, |difference| / cell).
    """
    n_cells = min(distance * bound.cells_per_distance, len(bound.chances))
    whole = min(int(n_cells), len(bound.chances) - 1)
    noise = bound.likeliest[whole] + (n_cells - whole) * (bound.likeliest[whole + 1] - bound.likeliest[whole])
    return max(0.0, 1 - (bound.ignored + noise) / known) if known > 0 else 0.0


@kernel
def miss_chance(n_some: int, some: float, n_others: int, others: float) -> float:
    """Return the chance of fewer than three votes, from ``n_some`` tables that each give one with chance
    ``some`` and ``n_others`` with chance ``others``.
    """
    some, others = min(some, 1 - 1e-12), min(others, 1 - 1e-12)
    none = math.exp(n_some * math.log1p(-some) + n_others * math.log1p(-others))
    a, b = some / (1 - some), others / (1 - others)
    pairs = (
        n_some * (n_some - 1) * a * a + n_others * (n_others - 1) * b * b
    ) / 2 + n_some * n_others * a * b
    return none * (1 + n_some * a + n_others * b + pairs)


@kernel
def _known_levels(grids: Grids, chances: Floats, query: Floats, levels: Ints) -> float:
    """Write how many digits of each key stand for known values alone; return a known draw's chance."""
    n_draws, known = grids.coordinates.shape[1], 1.0
    for table in range(len(levels)):
        draw = 0
        while draw < n_draws and not math.isnan(query[grids.coordinates[table, draw]]):
            draw += 1
        levels[table] = draw * min(n_draws, MOST_LEVELS) // n_draws
    for column in range(len(query)):
        if math.isnan(query[column]):
            known -= chances[column]
    return known


@kernel
def _vote(
    buckets: Buckets,
    table: int,
    first: int,
    last: int,
    votes: Bytes,
    allowed: Ints,
    candidates: Ints,
    count: int,
) -> int:
    """Give a vote to each row of a run, in two bits of ``votes``. Append the ``allowed`` ones that reach
    three to ``candidates`` while there is room, and return its new ``count``.
    """
    row_mask = np.uint64((1 << buckets.row_bits) - 1)
    for place in range(np.uint64(first), np.uint64(last)):
        row = buckets.entries[table, place] & row_mask
        byte, shift = row >> np.uint64(2), (row & np.uint64(3)) << np.uint64(1)
        so_far = votes[byte] >> shift & np.uint64(3)
        votes[byte] += np.uint64(so_far < VOTES) << shift
        if so_far == VOTES - 1 and count < len(candidates):
            candidates[count] = row
            count += allowed[row >> np.uint64(6)] >> np.int64(row & np.uint64(63)) & 1
    return count


@kernel
def search(
    grids: Grids,
    buckets: Buckets,
    bound: MissBound,
    measure: Measure,
    store: Store,
    queries: Queries,
    most: int,
    heaps: Heaps,
    ranked: Ints,
    opened: Ints,
) -> Bools:
    """Widen the buckets, a table at a time, until any nearer row would likely have its votes.

    Returns which queries came to ``most`` rows before that. ``ranked`` gets a bitmap of each query's
    rows, and ``opened`` the last query's widest bucket in each table, as (level, first, last).
    """
    (n_tables, n_draws), (starts, entries, row_bits) = grids.coordinates.shape, buckets
    n_levels = min(n_draws, MOST_LEVELS)
    keys, known_levels = np.empty((n_tables, len(ranked)), np.int64), np.empty(n_tables, np.int64)
    runs, candidates = np.empty((n_tables, 2), np.int64), np.empty(most, np.int64)
    votes, is_cut_short = np.empty(entries.shape[1] // 4 + 1, np.uint8), np.empty(len(ranked), np.bool_)
    fill_keys(grids, queries.values, keys)
    for query in range(len(ranked)):
        known = _known_levels(grids, bound.chances, queries.values[query], known_levels)
        allowed = queries.allowed[query]
        votes.fill(0)
        opened.fill(0)
        n_candidates = n_ranked = n_here = n_above = 0
        is_sure = False
        for step in range((n_levels + 1) * n_tables):
            level, table = n_levels - step // n_tables, step % n_tables
            if table == 0:
                for each in range(n_tables):
                    runs[each, 0] = keys[each, query]
                find_runs(starts, entries, row_bits, KEY_BITS - KEY_BITS // n_levels * level, runs)
                n_above, n_here = n_here, 0
            if known_levels[table] >= level:
                first, last, was_open = runs[table, 0], runs[table, 1], opened[table, 0] > 0
                inner = (opened[table, 1], opened[table, 2]) if was_open else (last, last)
                n_candidates = _vote(
                    buckets, table, first, inner[0], votes, allowed, candidates, n_candidates
                )
                n_candidates = _vote(buckets, table, inner[1], last, votes, allowed, candidates, n_candidates)
                opened[table, 0], opened[table, 1], opened[table, 2] = level, first, last
                n_here, n_above = n_here + 1, n_above - was_open
            # The top level is always read whole, which costs little and leaves a margin.
            if n_candidates == most or (
                step >= n_tables - 1 and (n_tables - 1 - table) % _TABLES_AT_ONCE == 0
            ):
                if n_candidates > n_ranked:
                    scan(measure, store, queries, query, candidates[n_ranked:n_candidates], heaps)
                n_ranked = n_candidates
                together = _chance_together(bound, known, heaps.distances[query, 0])
                here, above = together ** draws_at(level, n_draws), together ** draws_at(level + 1, n_draws)
                is_sure = n_candidates < most and miss_chance(n_here, here, n_above, above) <= bound.tolerance
                if is_sure or n_candidates == most:
                    break
        for row in candidates[:n_candidates]:
            ranked[query, row >> 6] |= 1 << (row & 63)
        is_cut_short[query] = not is_sure
    return is_cut_short
