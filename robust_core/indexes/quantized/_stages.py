"""Scoring in three stages, so that most blocks are dropped after a few of their codes.

Every block is scored on a sixteenth of the runs. The blocks with the lowest scores are then scored on a
quarter of the runs, and the best of those on all. A stage's *quota* is how many blocks it lets through. If
one of the best rows only just got through a stage, that quota is raised.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._support.compiling import kernel
from ..._support.types import Array, Bytes, Ints
from ...distances.selection import count_at_most, lowest_first, nth_lowest, places_at_most
from ...distances.shuffles import BLOCK_ROWS, N_CODES, TABLES_AT_ONCE
from ._scores import add_scores

_STAGE_SHARES = (1 / 16, 1 / 4, 1)
"""The share of the runs that has been read after each stage."""
_LEAST_RUNS = 16
_MARGIN = 1.5
"""A stage lets through this many times the blocks that it would have needed for the best rows."""
NO_SCORE = 0xFFFF


class StagedCodes(NamedTuple):
    """The part of `Blocks` that kernels read: each stage's codes, and the row at each place."""

    stages: tuple[Bytes, ...]
    order: Ints


class Progress(NamedTuple):
    """How far the scoring of one query has got."""

    tables: Bytes
    """The query's look-up tables, from `fill_tables`."""
    scores: Array
    """Each row's score so far, summed over the stages that its block has been through."""
    lowest: Array
    """Shape (stages, blocks): each block's lowest score after each stage, or ``NO_SCORE`` before it."""
    quotas: Ints
    """How many blocks go on from each stage to the next."""
    finished: Ints
    """The blocks that have been through all stages."""
    final_scores: Array
    """The scores of the rows in the finished blocks, with ``NO_SCORE`` for a row that is not allowed."""
    counts: Ints
    """How many blocks are finished, and how many allowed rows they hold."""


def stage_ends(n_runs: int) -> list[int]:
    """Return how many runs have been read after each stage."""
    ends = (TABLES_AT_ONCE * math.ceil(run_share * n_runs / TABLES_AT_ONCE) for run_share in _STAGE_SHARES)
    return [min(max(end, _LEAST_RUNS), n_runs) for end in ends]


@kernel
def new_progress(codes: StagedCodes, n_runs: int) -> Progress:
    n_stages, n_blocks = len(codes.stages), len(codes.stages[0])
    return Progress(
        np.empty((n_runs, N_CODES), np.uint8),
        np.empty(n_blocks * BLOCK_ROWS, np.uint16),
        np.empty((n_stages, n_blocks + -n_blocks % 64), np.uint16),
        np.empty(n_stages - 1, np.int64),
        np.empty(n_blocks, np.int64),
        np.empty(n_blocks * BLOCK_ROWS, np.uint16),
        np.empty(2, np.int64),
    )


@kernel
def restart(codes: StagedCodes, progress: Progress, step: int, quota: int) -> None:
    """Begin a query by scoring every ``step``-th block in the first stage.

    ``quota`` is how many blocks the last stage starts with, and the middle stage gets four times as many.
    """
    blocks, scores = np.arange(0, len(codes.stages[0]), step), progress.scores
    progress.lowest.fill(NO_SCORE)
    progress.counts.fill(0)
    progress.quotas[0], progress.quotas[1] = 4 * quota, quota
    for block in blocks:
        for row in range(BLOCK_ROWS):
            scores[np.uint64(block * BLOCK_ROWS + row)] = 0
    add_scores(codes.stages[0], blocks, progress.tables, 0, scores, progress.lowest[0])


@kernel
def best_rows(
    codes: StagedCodes, progress: Progress, allowed: Ints, count: int, n_watched: int
) -> tuple[Ints, Ints]:
    """Return the ``count`` allowed rows with the lowest scores, lowest first, and those scores.

    An empty ``allowed`` allows all. The quotas grow until the best ``n_watched`` rows get through each
    stage with a margin.
    """
    while True:
        _fill_quotas(codes, progress, allowed)
        rows = lowest_first(
            progress.final_scores[: progress.counts[0] * BLOCK_ROWS], min(count, progress.counts[1])
        )
        if len(rows) < count and progress.quotas.min() < len(progress.finished):
            progress.quotas[0], progress.quotas[1] = 2 * progress.quotas[0], 2 * progress.quotas[1]
        elif not _raise_quotas(progress, rows[:n_watched]):
            break
    scores = np.empty_like(rows)
    for each, place in enumerate(rows):
        rows[each] = codes.order[progress.finished[place // BLOCK_ROWS] * BLOCK_ROWS + place % BLOCK_ROWS]
        scores[each] = progress.final_scores[place]
    return rows, scores


@kernel
def count_up_to(progress: Progress, score: int) -> int:
    """Return how many allowed rows have come through all stages with at most this score."""
    return count_at_most(progress.final_scores[: progress.counts[0] * BLOCK_ROWS], score)


@kernel
def _fill_quotas(codes: StagedCodes, progress: Progress, allowed: Ints) -> None:
    """Score the best blocks of each stage in the next stage, unless that was done before."""
    lowest, first_run = progress.lowest, 0
    for stage in range(1, len(lowest)):
        first_run += 2 * codes.stages[stage - 1].shape[1]
        highest = min(nth_lowest(lowest[stage - 1], progress.quotas[stage - 1]), NO_SCORE - 1)
        blocks, count = places_at_most(lowest[stage - 1], highest), 0
        for block in blocks:
            blocks[count] = block
            count += lowest[stage, block] == NO_SCORE
        add_scores(
            codes.stages[stage], blocks[:count], progress.tables, first_run, progress.scores, lowest[stage]
        )
    _finish(codes.order, progress, allowed, blocks[:count])


@kernel
def _finish(order: Ints, progress: Progress, allowed: Ints, blocks: Ints) -> None:
    """Append the scores of ``blocks``, which have been through the last stage, to ``final_scores``."""
    scores, final_scores, counts = progress.scores, progress.final_scores, progress.counts
    for block in blocks:
        start, at, n_allowed = block * BLOCK_ROWS, counts[0] * BLOCK_ROWS, BLOCK_ROWS
        for place in range(BLOCK_ROWS):
            final_scores[np.uint64(at + place)] = scores[np.uint64(start + place)]
        for place in range(BLOCK_ROWS if len(allowed) or start + BLOCK_ROWS > len(order) else 0):
            is_out = start + place >= len(order)
            if len(allowed) and not is_out:
                is_out = allowed[order[start + place] >> 6] >> (order[start + place] & 63) & 1 == 0
            final_scores[at + place] |= is_out * NO_SCORE
            n_allowed -= is_out
        progress.finished[counts[0]] = block
        counts[0], counts[1] = counts[0] + 1, counts[1] + n_allowed


@kernel
def _raise_quotas(progress: Progress, watched: Ints) -> bool:
    """Raise the quota of each stage that one of the best rows only just passed; tell whether any was raised.

    ``watched`` holds the places of the best rows in ``final_scores``.
    """
    has_grown, quotas = False, progress.quotas
    for stage in range(len(quotas) if len(watched) else 0):
        lowest, highest = progress.lowest[stage], 0
        for place in watched:
            highest = max(highest, lowest[progress.finished[place // BLOCK_ROWS]])
        needed = int(_MARGIN * count_at_most(lowest, highest))
        if quotas[stage] < min(needed, len(progress.finished)):
            quotas[stage], has_grown = max(needed, quotas[stage] * 3 // 2), True
    return has_grown
