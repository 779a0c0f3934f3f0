"""Sizing the tuned plan from a sample of the rows.

These choices decide how soon a query can stop. Its recall does not depend on them.
"""

import bisect
import math

import numpy as np

from ..._support.types import Floats, frozen
from ..rows import Rows, column_medians
from ._table_kernels import MOST_LEVELS, VOTES, miss_chance
from ._tables import most_ignored
from .plans import Plan, inverse

_MOST_TABLES = 128
"""At most about 770 bytes a row."""
_MOST_DRAWS = 4 * MOST_LEVELS
_SAMPLE = 128
"""Rows on either side of the sampled pairs, and columns."""
_NOISE = 1 / 8
"""A near copy is taken to differ by this share of a cell, on average."""
_CROWDED = 0.02
"""Cells shrink while a query would rank a larger share of the rows."""
_VOTES_FOR_A_RANKING = 16
_VOTES_FOR_A_ROW = 1 / 8
"""Work is counted in votes, and a query should do far less than rank every row."""
_NEGLIGIBLE_VOTES = 4000
"""Work that takes less time than the call itself. More tables, to get below it, would waste memory."""


def tune(rows: Rows, shares: Floats, recall: float, seed: int, *, rescale: bool) -> tuple[Plan, float]:
    """Return the plan of the default index, and the width of its cells.

    ``shares`` is the part of the allowance that ignoring each coordinate uses: 1 / k, or cost / budget.
    """
    weights = np.minimum(shares, 1.0)
    chances = frozen(weights / weights.sum())
    together = (1 - most_ignored(chances, shares)) * (1 - _NOISE)
    tables = [_count_tables(together**n_draws, recall) for n_draws in range(1, _MOST_DRAWS + 1)]
    deepest = tables.index(tables[-1]) + 1

    gaps = _sample_gaps(rows, chances, seed)
    cell = _choose_cell(gaps, deepest, tables[deepest - 1])
    collisions = _collision_chances(gaps, cell)

    def is_little_work(n_draws: int) -> bool:
        chances, n_tables = collisions**n_draws, tables[n_draws - 1]
        votes = n_tables * chances.mean() + _VOTES_FOR_A_RANKING * _share_ranked(chances, n_tables)
        return votes <= min(_VOTES_FOR_A_ROW, _NEGLIGIBLE_VOTES / len(rows))

    n_draws = next(filter(is_little_work, range(1, deepest)), deepest)
    scales = inverse(chances) if rescale else frozen(np.ones(rows.width))
    return Plan("tuned", len(rows), tables[n_draws - 1], n_draws, chances, scales, recall), cell


def _count_tables(chance: float, recall: float) -> int:
    """Return how many tables give a row its votes, if each gives one with this chance."""

    def suffice(count: int) -> bool:
        return miss_chance(count, chance, 0, 0.0) <= 1 - recall

    return bisect.bisect_left(range(_MOST_TABLES), True, lo=VOTES, key=suffice)


def _sample_gaps(rows: Rows, chances: Floats, seed: int) -> Floats:
    """Return |x - y| for pairs of different rows, (pairs, columns), with infinity for NaN."""
    random = np.random.default_rng([seed, len(rows), rows.width])
    chosen = random.choice(len(rows), min(2 * _SAMPLE, len(rows)), replace=False)
    columns = np.searchsorted(chances.cumsum(), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    sample = rows.values[np.ix_(chosen, columns)].astype(np.float64)
    with np.errstate(over="ignore"):
        gaps = np.abs(sample[::2, None] - sample[len(sample) > 1 :: 2]).reshape(-1, _SAMPLE)
    return np.where(np.isnan(gaps), np.inf, gaps)


def _collision_chances(gaps: Floats, cell: float) -> Floats:
    """Return the chance that one draw puts each pair in the same cell."""
    return 1 - (np.minimum(gaps, cell) / cell).mean(axis=1)


def _share_ranked(chances: Floats, n_tables: int) -> float:
    """Return the share of pairs that get their votes, given each pair's chance in one table."""
    from scipy.special import bdtrc

    return float(bdtrc(VOTES - 1, n_tables, chances).mean())


def _choose_cell(gaps: Floats, n_draws: int, n_tables: int) -> float:
    """Start from half the usual difference, and shrink while that thins out crowded buckets."""

    def crowding(cell: float) -> float:
        return _share_ranked(_collision_chances(gaps, cell) ** n_draws, n_tables)

    some = gaps[:: max(1, len(gaps) // 1000) | 1]
    differing = np.where((some > 0) & (some < np.inf), some, np.nan)
    if np.isnan(differing).all():
        return 1.0
    # Medians pass over outliers and sentinels. Cells finer than the data's own steps gain nothing.
    usual = np.nan_to_num(column_medians(differing)) * np.mean(some > 0, axis=0)
    finest = float(np.clip(np.nanmin(differing), 1e-300, 1e300))
    cell, tolerable = min(float((usual / len(usual)).sum()) / 2, 1e300), max(_CROWDED, 2 * crowding(finest))
    while cell > finest and crowding(cell) > tolerable:
        cell /= math.sqrt(2)
    return max(cell, finest)
