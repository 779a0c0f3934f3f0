"""Hashing points to the cells of random grids, and searching the buckets around a query.

A table is keyed on a few *draws*. A draw is a random coordinate, cut into cells at a random offset. The key's
digits, from the top, stand for the draws in order, and a bucket at *level* j holds the rows that agree with
the query in the first j digits. So a lower level compares fewer coordinates, and its bucket holds more rows.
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
    """The hash functions: each draw's coordinate and offset, as (tables, draws), and the cells' width."""

    coordinates: Ints
    offsets: Floats
    origin: Floats
    cell: float


class Buckets(NamedTuple):
    """The contents of all tables, in the layout that the `buckets` module describes."""

    starts: Array
    entries: Array
    row_bits: int


class MissBound(NamedTuple):
    """The terms that bound the chance that one draw puts a query and a row in different cells."""

    chances: Floats
    """The chance that a draw picks each coordinate."""
    top_chances: Floats
    """Entry j is the sum of the j largest chances."""
    ignored: float
    """An upper bound on the chance that a draw picks an ignored coordinate."""
    cells_per_distance: float
    """The factor from a distance to an upper bound on the kept differences' sum, in cell widths."""
    tolerance: float
    """The accepted chance of missing a true neighbour: 1 - recall."""


@kernel
def draws_at(level: int, n_draws: int) -> int:
    """Return how many draws the first ``level`` digits of a key stand for."""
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
def _least_collision_chance(bound: MissBound, known: float, distance: float) -> float:
    """Return the least chance that one draw puts a row within ``distance`` in the query's cell.

    The draw is given to be of a coordinate that the query knows, which has the chance ``known``. An ignored
    coordinate may always separate the two. Any other does so with chance min(1, |difference| / cell).
    """
    n_cells = min(distance * bound.cells_per_distance, len(bound.chances))
    whole = min(int(n_cells), len(bound.chances) - 1)
    noise = bound.top_chances[whole] + (n_cells - whole) * (
        bound.top_chances[whole + 1] - bound.top_chances[whole]
    )
    return max(0.0, 1 - (bound.ignored + noise) / known) if known > 0 else 0.0


@kernel
def miss_chance(n_some: int, some: float, n_others: int, others: float) -> float:
    """Return the chance that a row gets fewer than three votes.

    Each of ``n_some`` tables votes for it with chance ``some``, and each of ``n_others`` with chance
    ``others``, all independently.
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
    """Write to ``levels`` how many leading digits of each table's key involve no NaN of the query.

    Returns the chance that a draw picks a coordinate that the query knows.
    """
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
    """Give a vote to each row in the entries [first, last) of a table. ``votes`` has two bits for each row.

    An ``allowed`` row that gets its third vote is appended to the ``count`` rows in ``candidates``, while
    there is room. Returns the new count.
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
    max_candidates: int,
    heaps: Heaps,
    ranked: Ints,
    opened: Ints,
) -> Bools:
    """Widen each query's buckets, a table at a time, until a nearer row would likely have had three votes.

    Returns a mask of the queries that stopped short of the recall, as when they hit ``max_candidates``.
    ``ranked`` gets a bitmap of each query's ranked rows. ``opened`` gets the last query's widest bucket in
    each table, as (level, first, last).
    """
    (n_tables, n_draws), (starts, entries, row_bits) = grids.coordinates.shape, buckets
    n_levels = min(n_draws, MOST_LEVELS)
    keys, known_levels = np.empty((n_tables, len(ranked)), np.int64), np.empty(n_tables, np.int64)
    runs, candidates = np.empty((n_tables, 2), np.int64), np.empty(max_candidates, np.int64)
    votes, is_cut_short = np.empty(entries.shape[1] // 4 + 1, np.uint8), np.empty(len(ranked), np.bool_)
    fill_keys(grids, queries.values, keys)
    for query in range(len(ranked)):
        known = _known_levels(grids, bound.chances, queries.values[query], known_levels)
        allowed = queries.allowed[query]
        votes.fill(0)
        opened.fill(0)
        # `n_here` tables have been read at the current level, and `n_above` only at the level above it.
        n_candidates = n_ranked = n_here = n_above = 0
        recall_is_met = False
        for step in range((n_levels + 1) * n_tables):
            level, table = n_levels - step // n_tables, step % n_tables
            if table == 0:
                for each in range(n_tables):
                    runs[each, 0] = keys[each, query]
                find_runs(starts, entries, row_bits, KEY_BITS - KEY_BITS // n_levels * level, runs)
                n_above, n_here = n_here, 0
            if known_levels[table] >= level:
                first, last, was_open = runs[table, 0], runs[table, 1], opened[table, 0] > 0
                # The wider bucket contains the table's earlier one, whose rows have had their vote.
                inner = (opened[table, 1], opened[table, 2]) if was_open else (last, last)
                n_candidates = _vote(
                    buckets, table, first, inner[0], votes, allowed, candidates, n_candidates
                )
                n_candidates = _vote(buckets, table, inner[1], last, votes, allowed, candidates, n_candidates)
                opened[table, 0], opened[table, 1], opened[table, 2] = level, first, last
                n_here, n_above = n_here + 1, n_above - was_open
            # The top level is always read whole, which costs little and leaves a margin.
            if n_candidates == max_candidates or (
                step >= n_tables - 1 and (n_tables - 1 - table) % _TABLES_AT_ONCE == 0
            ):
                if n_candidates > n_ranked:
                    scan(measure, store, queries, query, candidates[n_ranked:n_candidates], heaps)
                n_ranked = n_candidates
                collision = _least_collision_chance(bound, known, heaps.distances[query, 0])
                here, above = collision ** draws_at(level, n_draws), collision ** draws_at(level + 1, n_draws)
                recall_is_met = (
                    n_candidates < max_candidates
                    and miss_chance(n_here, here, n_above, above) <= bound.tolerance
                )
                if recall_is_met or n_candidates == max_candidates:
                    break
        for row in candidates[:n_candidates]:
            ranked[query, row >> 6] |= 1 << (row & 63)
        is_cut_short[query] = not recall_is_met
    return is_cut_short
