"""A row's *score*: an estimate of its capped distance, sum(min(|row - query|, cap) ** p), from its codes.

With the cap at the largest difference that a near row keeps, that sum orders rows much as the robust distance
does. Unlike the robust distance it is a sum over the runs, so it takes one table look-up for each run.
"""

import math

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Array, Bytes, Floats, Ints
from ...distances.shuffles import BLOCK_ROWS, LARGEST_ENTRY, MOST_TABLES, N_CODES, add_entries
from ._codebook import Codebook

_BYTES_AHEAD = 2048
_FARTHEST = 1e6
"""Positions and caps are clipped to this size, which is as good as infinite and does not overflow float32."""


@kernel
def fill_tables(book: Codebook, query: Floats, cap: float, factors: Floats, p: float, tables: Bytes) -> None:
    """Write one query's look-up tables, of shape (runs, 16): what each code of each run adds to a score.

    The entries are scaled and rounded to bytes. The cap on a coordinate is ``cap`` times its entry in
    ``factors``. An unknown value adds nothing.
    """
    (run_length, n_runs), per_scale = book.columns.shape, 1 / book.scale
    padded = np.zeros((2, book.columns.size), np.float32)
    for column in range(len(query)):
        is_used = (not math.isnan(query[column])) & (factors[column] > 0)
        position = min(max((query[column] - book.origin[column]) * per_scale, -_FARTHEST), _FARTHEST)
        padded[0, column] = position if is_used else 0.0
        padded[1, column] = min(cap * factors[column] * per_scale, _FARTHEST) if is_used else 0.0
    positions, caps = np.empty((run_length, n_runs), np.float32), np.empty((run_length, n_runs), np.float32)
    for member in range(run_length):
        for run in range(n_runs):
            source = np.uint64(book.columns[member, run])
            positions[member, run], caps[member, run] = padded[0, source], padded[1, source]
    terms = _terms(book.centroids, positions, caps, p)
    # Subtracting a constant from a table changes no order, so each starts at zero to use a byte's range.
    lowest, highest = terms[0].copy(), terms[0].copy()
    for code in range(N_CODES):
        for run in range(n_runs):
            lowest[run], highest[run] = (
                min(lowest[run], terms[code, run]),
                max(highest[run], terms[code, run]),
            )
    widest = np.float32(1e-30)
    for run in range(n_runs):
        widest = max(widest, highest[run] - lowest[run])
    entries, factor = np.empty((N_CODES, n_runs), np.uint8), np.float32(LARGEST_ENTRY) / widest
    for code in range(N_CODES):
        for run in range(n_runs):
            entries[code, run] = np.int32((terms[code, run] - lowest[run]) * factor + np.float32(0.5))
    for run in range(n_runs):
        for code in range(N_CODES):
            tables[run, code] = entries[code, run]


@kernel
def _terms(centroids: Array, positions: Array, caps: Array, p: float) -> Array:
    """Return (16, runs) sums of min(|position - centroid|, cap) ** p, or a fixed multiple of them."""
    terms = np.zeros((N_CODES, positions.shape[1]), np.float32)
    for code in range(N_CODES):
        for member in range(len(positions)):
            for run in range(positions.shape[1]):
                capped = min(abs(positions[member, run] - centroids[code, member, run]), caps[member, run])
                if p == 1:
                    terms[code, run] += capped
                elif p == 2:
                    terms[code, run] += capped * capped
                elif capped > 0:
                    # Dividing keeps a large power finite. Caps differ only under a budget, where p is 1.
                    terms[code, run] += (capped / caps[member, run]) ** np.float32(p)
    return terms


@kernel
def add_scores(
    codes: Bytes, blocks: Ints, tables: Bytes, first_run: int, scores: Array, lowest: Array
) -> None:
    """Add the runs in ``codes`` to the scores of the rows in ``blocks``; write each block's ``lowest``."""
    n_runs, size, shift = 2 * codes.shape[1], codes.shape[1] * BLOCK_ROWS, _shift_for(tables)
    n_ahead = 1 + _BYTES_AHEAD // max(size, 1)
    for run in range(0, n_runs or 1, MOST_TABLES):
        count, start, own = min(MOST_TABLES, n_runs - run), run * BLOCK_ROWS // 2, tables[first_run + run :]
        for place, block in enumerate(blocks):
            ahead = blocks[min(place + n_ahead, len(blocks) - 1)]
            lowest[block] = add_entries(
                codes,
                start + block * size,
                start + ahead * size,
                own,
                count,
                shift,
                scores,
                block * BLOCK_ROWS,
            )


@kernel
def mean_score(tables: Bytes) -> int:
    """Return the expected score of a row with random codes."""
    return int(tables.sum()) // N_CODES >> _shift_for(tables)


@kernel
def _shift_for(tables: Bytes) -> int:
    """Return by how many bits the entries' sums are shifted, so that a score fits 16 bits."""
    shift = 0
    while len(tables) >> shift > MOST_TABLES:
        shift += 1
    return shift
