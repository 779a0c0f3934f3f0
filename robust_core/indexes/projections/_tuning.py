"""Sizing the tuned plan from a sample of the rows.

These choices decide how soon a query can stop. Its recall does not depend on them.
"""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.types import Floats, frozen
from ..rows import Rows, bulk_quarters
from ._table_kernels import MOST_LEVELS, VOTES, miss_chance
from ._tables import most_ignored
from .plans import Plan, inverse

MOST_DRAWS = 4 * MOST_LEVELS
_MOST_TABLES = 128
"""At most about 770 bytes a row."""
_SAMPLE = 128
"""Rows on either side of the sampled pairs, and columns."""
_NEARER = 8
"""A near copy is taken to be this many times as near as a row's lower quartile of distances."""
_CELLS = 8 * 2 ** np.arange(0, 4, 0.5)
"""The widths to try, in units of a near copy's mean difference. Narrower ones suffer from more noise."""
_BINS = 512
_NARROWER = 16
_VOTES_FOR_A_RANKING = 16
_VOTES_FOR_A_ROW = 1 / 8
"""Work is counted in votes, and a query should do far less than rank every row."""
_NEGLIGIBLE_VOTES = 4000
"""Work that takes less time than the call itself. More tables, to get below it, would waste memory."""


class _Setting(NamedTuple):
    """The least is the best."""

    votes_for_a_row: float
    n_tables: int
    cell: float
    n_draws: int


def tune(rows: Rows, shares: Floats, recall: float, seed: int, *, rescale: bool) -> tuple[Plan, float]:
    """Return the plan of the default index, and the width of its cells.

    ``shares`` is the part of the allowance that ignoring each coordinate uses: 1 / k, or cost / budget.
    """
    chances = _drawing_chances(rows, shares)
    ignored, gaps = most_ignored(chances, shares), _sample_gaps(rows, chances, seed)
    noise, gaps = _near_copies(gaps, ignored)
    negligible = min(_VOTES_FOR_A_ROW, _NEGLIGIBLE_VOTES / len(rows))
    settings = (
        each._replace(votes_for_a_row=max(each.votes_for_a_row, negligible))
        for width in _CELLS
        for each in _settings(gaps, width * noise, 1 - ignored - 1 / width, recall)
    )
    _, n_tables, cell, n_draws = min(settings, default=_Setting(0, VOTES, noise, 1))
    scales = inverse(chances) if rescale else frozen(np.ones(rows.width))
    return Plan("tuned", len(rows), n_tables, n_draws, chances, scales, recall), cell


def _drawing_chances(rows: Rows, shares: Floats) -> Floats:
    """Draw by cost, but pass over columns that are blank or far narrower than two allowances of others."""
    weights, spans = np.minimum(shares, 1.0), np.diff(bulk_quarters(rows.values), axis=0)[0]
    widest_first = np.argsort(-spans)
    enough = weights[widest_first].cumsum() >= 2 - 1e-9
    if enough.any():
        weights = weights * (spans >= spans[widest_first[enough.argmax()]] / _NARROWER)
    return frozen(weights / weights.sum())


def _sample_gaps(rows: Rows, chances: Floats, seed: int) -> Floats:
    """Return |x - y| for some rows x and other rows y, (x, y, columns), with infinity for NaN."""
    random = np.random.default_rng([seed, len(rows), rows.width])
    chosen = random.choice(len(rows), min(2 * _SAMPLE, len(rows)), replace=False)
    columns = np.searchsorted(chances.cumsum(), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    sample = rows.values[np.ix_(chosen, columns)].astype(np.float64)
    with np.errstate(over="ignore"):
        gaps = np.abs(sample[::2, None] - sample[len(sample) > 1 :: 2])
    return np.where(np.isnan(gaps), np.inf, gaps)


def _near_copies(gaps: Floats, ignored: float) -> tuple[float, Floats]:
    """Return a near copy's mean difference, and the gaps of the pairs that a table could tell apart."""
    kept = np.sort(np.where(gaps < 1e300, gaps, 0))[..., : max(1, round((1 - ignored) * _SAMPLE))]
    distances = kept.sum(axis=-1) / _SAMPLE
    quartiles = np.quantile(distances, 0.25, axis=1, method="lower")
    usual = next((each[each > 0] for each in (quartiles, distances, gaps[gaps < 1e300]) if each.any()), 1.0)
    return max(float(np.median(usual)) / _NEARER, 1e-300), gaps[distances > 0]


def _settings(gaps: Floats, cell: float, together: float, recall: float) -> Iterator[_Setting]:
    """Yield each depth at which a near copy can be found, if a draw keeps it with chance ``together``."""
    from scipy.special import bdtrc

    counts, edges = np.histogram(1 - np.minimum(gaps, cell).mean(axis=1) / cell, _BINS, (0, 1))
    shares, collisions = counts[counts > 0] / len(gaps), edges[1:][counts > 0]
    for n_draws in range(1, MOST_DRAWS + 1):
        n_tables, chances = _count_tables(max(together, 0) ** n_draws, recall), collisions**n_draws
        if n_tables > _MOST_TABLES:
            return
        votes = n_tables * chances + _VOTES_FOR_A_RANKING * bdtrc(VOTES - 1, n_tables, chances)
        yield _Setting(float(shares @ votes), n_tables, float(cell), n_draws)


def _count_tables(chance: float, recall: float) -> int:
    """Return how many tables give a row its votes, if each gives one with this chance."""

    def suffice(count: int) -> bool:
        return miss_chance(count, chance, 0, 0.0) <= 1 - recall

    return bisect.bisect_left(range(_MOST_TABLES + 1), True, lo=VOTES, key=suffice)
