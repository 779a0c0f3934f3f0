"""The quantized search: choose the cap for the scores (see `_scores`), and rank the rows that score lowest.

Those rows are the *shortlist*. It grows until the neighbours found all come from its first part. So few rows
are ranked where the scores are accurate, and more where they are not.
"""

import math

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Bools, Floats, Ints
from ..rows import Queries, Store
from ..scan.heaps import NO_ROW, Heaps
from ..scan.scanning import Measure, scan
from ._codebook import Codebook
from ._scores import fill_tables, mean_score
from ._stages import NO_SCORE, Progress, StagedCodes, best_rows, count_up_to, new_progress, restart

_FIRST_CAP = 4
"""The cap of a first, rough search, as a multiple of `Codebook.error`.

That search only finds a few near rows, whose differences from the query give the cap of the real search.
"""
_ROWS_FOR_THE_CAP = 4
_MOST_STEP, _ROWS_FOR_A_STEP = 8, 4096
"""The rough search reads every eighth block, or more of the blocks if few rows are allowed."""
_LEAST_QUOTA = 32
"""At least this many blocks go through all stages."""
_LEAST_WATCHED = 48
"""At least this many of the best rows are checked for having only just passed a stage; see `best_rows`."""
_LEAST_SHORTLIST = 96
_LONGEST_SHARE = 1 / 3
"""Rows in a shortlist come in no order, so beyond this share of them it is quicker to scan all."""
_MARGIN = 4
"""The shortlist is long enough when it has this many times the rows that score as well as a neighbour."""
_SMALL_CAP = 2.5
"""A cap under this multiple of `Codebook.error` means that the codes are too coarse to order the near rows.

A shortlist can then look long enough and still miss neighbours, so it is made longer.
"""


@kernel
def search(
    book: Codebook,
    codes: StagedCodes,
    measure: Measure,
    factors: Floats,
    store: Store,
    queries: Queries,
    max_candidates: int,
    heaps: Heaps,
    ranked: Ints,
) -> Bools:
    """Rank each query's shortlist, and mark its rows in ``ranked``.

    The shortlist has ``max_candidates`` rows, or grows as needed if that is 0. Returns a mask of the queries
    whose shortlist grew too long, for which the caller should scan all other rows.
    """
    progress, count = new_progress(codes, book.columns.shape[1]), heaps.rows.shape[1]
    is_cut_short, shape = np.zeros(len(ranked), np.bool_), (len(ranked), _ROWS_FOR_THE_CAP)
    near = Heaps(np.full(shape, NO_ROW), np.full(shape, np.inf), np.zeros(shape))
    error = book.error / _largest_finite(factors)
    step = min(max(queries.n_allowed // _ROWS_FOR_A_STEP, 1), _MOST_STEP)
    for query, values in enumerate(queries.values):
        allowed = queries.allowed[query, : 0 if queries.n_allowed == len(store.values) else ranked.shape[1]]
        fill_tables(book, values, _FIRST_CAP * error, factors, measure.p, progress.tables)
        restart(codes, progress, step, _ROWS_FOR_THE_CAP)
        rows, _ = best_rows(codes, progress, allowed, 2 * _ROWS_FOR_THE_CAP, 0)
        scan(measure, store, queries, query, rows, near)

        # The codes blur each difference, so the cap is raised by their error.
        fill_tables(book, values, near.caps[query, 0] + error, factors, measure.p, progress.tables)
        restart(codes, progress, 1, _LEAST_QUOTA)
        length = max_candidates or max(_LEAST_SHORTLIST, _MARGIN * count)
        while not is_cut_short[query]:
            rows, scores = best_rows(
                codes, progress, allowed, length, max(length // 3, _LEAST_WATCHED, count)
            )
            scan(measure, store, queries, query, _newly_marked(rows, ranked[query]), heaps)
            places = _places_of(heaps.rows[query], rows, ranked[query])
            needed = _length_needed(
                progress, scores[places[len(places) // 2]], scores[places[-1]], heaps.caps[query, 0] / error
            )
            if max_candidates or needed <= length:
                break
            length = max(needed, length * 3 // 2)
            is_cut_short[query] = length > _LONGEST_SHARE * queries.n_allowed
    return is_cut_short


@kernel
def _length_needed(progress: Progress, median: int, highest: int, cap: float) -> int:
    """Return how long the shortlist must be.

    ``median`` and ``highest`` are scores of the neighbours found so far. ``cap`` is the farthest neighbour's
    cap, as a multiple of `Codebook.error`.
    """
    # The spread of the neighbours' scores shows how far a score can be off, so far worse rows are skipped.
    plausible = min(highest + 2 * (highest - median) + 1, NO_SCORE - 1)
    needed = min(_MARGIN * count_up_to(progress, highest), count_up_to(progress, plausible))
    if not 0 < cap < _SMALL_CAP:
        return needed
    # The codes are too coarse to order the near rows, so more are ranked, except those that are plainly far.
    n_rivals = count_up_to(progress, (highest + mean_score(progress.tables)) // 2)
    return max(needed, int(min(_LEAST_SHORTLIST * (_SMALL_CAP / cap) ** 3, n_rivals)))


@kernel
def _largest_finite(factors: Floats) -> float:
    largest = 0.0
    for factor in factors:
        largest = factor if largest < factor < math.inf else largest
    return largest or 1.0


@kernel
def _newly_marked(rows: Ints, bitmap: Ints) -> Ints:
    """Mark ``rows``, and return those that were not marked before."""
    new, count = np.empty_like(rows), 0
    for row in rows:
        new[count] = row
        count += 1 - (bitmap[row >> 6] >> (row & 63) & 1)
        bitmap[row >> 6] |= 1 << (row & 63)
    return new[:count]


@kernel
def _places_of(neighbours: Ints, rows: Ints, bitmap: Ints) -> Ints:
    """Return the places of the ``neighbours`` in ``rows``, ascending. ``bitmap`` must mark all of both."""
    for row in neighbours:  # unmarking them for a moment tells them from the others
        bitmap[row >> 6] ^= 1 << (row & 63)
    places, count = np.zeros(len(neighbours) + 1, np.int64), 0
    for place, row in enumerate(rows):
        places[count] = place
        count += 1 - (bitmap[row >> 6] >> (row & 63) & 1)
    for row in neighbours:
        bitmap[row >> 6] ^= 1 << (row & 63)
    return places[: count or 1]
