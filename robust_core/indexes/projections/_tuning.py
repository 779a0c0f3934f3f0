"""Choosing the tuned plan's cell width, draws and tables from a sample of the rows.

The aim is the least work for a query that has a near copy. These choices decide only how soon a query can
stop; its recall does not depend on them. Work is counted in votes: one vote is one entry read from a bucket.
"""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.types import Array, Bools, Floats, frozen
from ..byte_codes import quartered_ranges
from ._table_kernels import MOST_LEVELS, miss_chance
from ._tables import max_ignored_chance
from .plans import VOTES, Plan, inverse

MOST_DRAWS = 4 * MOST_LEVELS
_MOST_TABLES = 128
"""This many tables take at most about 770 bytes a row."""
_SAMPLE = 128
"""The sample pairs each of this many rows with as many others, and compares them in as many columns."""
_NEARER = 8
"""A near copy is assumed to be this many times nearer than the lower quartile of a row's distances."""
_CELLS = 8 * 2 ** np.arange(0, 4, 0.5)
"""The cell widths to try, as multiples of a near copy's mean difference. Narrow cells tolerate less noise."""
_BINS = 512
_NARROWER = 16
"""A column is never drawn if its range is this many times narrower than that of the wide columns."""
_VOTES_FOR_A_RANKING = 16
"""Ranking one row by its true distance counts as this many votes."""
_VOTES_FOR_A_ROW = 1 / 8
_NEGLIGIBLE_VOTES = 4000
"""A query's work is negligible below this many votes, if that is also under `_VOTES_FOR_A_ROW` a stored row.

So little takes less time than the call itself, and more tables to reduce it would waste memory.
"""


class _Setting(NamedTuple):
    """One candidate plan. Settings sort by the estimated work and then by tables, so `min` picks the best."""

    work_per_row: float
    n_tables: int
    cell: float
    n_draws: int


def tune(
    rows: Array, relative_costs: Floats, recall: float, seed: int, *, rescale: bool
) -> tuple[Plan, float]:
    """Return the tuned plan for these rows, and the width of its cells.

    ``relative_costs`` holds each coordinate's cost / budget, or 1 / k. With ``rescale``, the plan has the
    scales of section 4.
    """
    rows = rows if len(rows) else np.zeros((1, rows.shape[1]))
    chances = _drawing_chances(rows, relative_costs)
    ignored, sample = max_ignored_chance(chances, relative_costs), _sample(rows, chances, seed)
    noise, pairs_differ = _estimate_noise(sample, ignored)
    cells = _CELLS * noise
    capped = (np.minimum(gaps, cells[:, None, None]).mean(axis=-1) for gaps in _pair_differences(sample))
    collisions = 1 - np.array(list(capped)) / cells[:, None]
    negligible = min(_VOTES_FOR_A_ROW, _NEGLIGIBLE_VOTES / len(rows))
    settings = (
        each._replace(work_per_row=max(each.work_per_row, negligible))
        for number, width in enumerate(_CELLS)
        for each in _settings(
            collisions[:, number][pairs_differ], cells[number], 1 - ignored - 1 / width, recall
        )
    )
    _, n_tables, cell, n_draws = min(settings, default=_Setting(0, VOTES, noise, 1))
    scales = inverse(chances) if rescale else frozen(np.ones(rows.shape[1]))
    return Plan("tuned", len(rows), n_tables, n_draws, chances, scales, recall), cell


def _drawing_chances(rows: Array, relative_costs: Floats) -> Floats:
    """Return the chance of drawing each column: in proportion to its cost, but 0 if it is blank or narrow.

    Narrow is judged against the widest columns whose costs add up to twice the budget, so that enough
    columns are left to draw when a whole budget of them is corrupted.
    """
    weights, spans = np.minimum(relative_costs, 1.0), np.diff(quartered_ranges(rows), axis=0)[0]
    widest_first = np.argsort(-spans)
    enough = weights[widest_first].cumsum() >= 2 - 1e-9
    if enough.any():
        weights = weights * (spans >= spans[widest_first[enough.argmax()]] / _NARROWER)
    return frozen(weights / weights.sum())


def _sample(rows: Array, chances: Floats, seed: int) -> Floats:
    """Return some random rows, restricted to columns that are picked in proportion to ``chances``."""
    random = np.random.default_rng([seed, len(rows), rows.shape[1]])
    chosen = random.choice(len(rows), min(2 * _SAMPLE, len(rows)), replace=False)
    columns = np.searchsorted(chances.cumsum(), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    return rows[np.ix_(chosen, columns)].astype(np.float64)


def _pair_differences(sample: Floats) -> Iterator[Floats]:
    """Yield each even row's absolute differences from all odd rows, with infinity for NaN.

    One array of all pairs would take tens of megabytes, in every thread that builds an index.
    """
    for row in sample[::2]:
        with np.errstate(over="ignore"):
            gaps = np.abs(row - sample[len(sample) > 1 :: 2])
        yield np.where(np.isnan(gaps), np.inf, gaps)


def _estimate_noise(sample: Floats, ignored: float) -> tuple[float, Bools]:
    """Return the mean difference to expect of a near copy, and a mask of the sampled pairs that differ.

    Both leave out a pair's largest differences, as many as the share ``ignored`` of the columns.
    """
    n_kept = max(1, round((1 - ignored) * _SAMPLE))
    kept = (np.sort(np.where(gaps < 1e300, gaps, 0))[:, :n_kept] for gaps in _pair_differences(sample))
    distances = np.array([each.sum(axis=1) for each in kept]) / _SAMPLE
    usual = np.quantile(distances, 0.25, axis=1, method="lower")
    if not usual.any():
        usual = distances
    if not usual.any():
        usual = np.concatenate([gaps[(gaps > 0) & (gaps < 1e300)] for gaps in _pair_differences(sample)])
    return max(float(np.median(usual[usual > 0]) if usual.any() else 1) / _NEARER, 1e-300), distances > 0


def _settings(
    pair_collisions: Floats, cell: float, copy_collision: float, recall: float
) -> Iterator[_Setting]:
    """Yield a setting for each number of draws at which `_MOST_TABLES` suffice to find a near copy.

    One draw puts the copy in the query's cell with chance ``copy_collision``. ``pair_collisions`` holds the
    same chance for the sampled pairs, which stand for all other rows.
    """
    from scipy.special import bdtrc

    counts, edges = np.histogram(pair_collisions, _BINS, (0, 1))
    pair_shares, collisions = counts[counts > 0] / len(pair_collisions), edges[1:][counts > 0]
    for n_draws in range(1, MOST_DRAWS + 1):
        n_tables, chances = _count_tables(max(copy_collision, 0) ** n_draws, recall), collisions**n_draws
        if n_tables > _MOST_TABLES:
            return
        votes = n_tables * chances + _VOTES_FOR_A_RANKING * bdtrc(VOTES - 1, n_tables, chances)
        yield _Setting(float(pair_shares @ votes), n_tables, float(cell), n_draws)


def _count_tables(chance: float, recall: float) -> int:
    """Return how many tables give a row three votes with chance ``recall``, if each votes with ``chance``.

    The result exceeds `_MOST_TABLES` if that many are too few.
    """

    def suffice(count: int) -> bool:
        return miss_chance(count, chance, 0, 0.0) <= 1 - recall

    return bisect.bisect_left(range(_MOST_TABLES + 1), True, lo=VOTES, key=suffice)
