"""Sizing the tuned plan from a sample of the rows.

These choices decide how soon a query can stop. Its recall does not depend on them.
"""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.types import Array, Bools, Floats, frozen
from ..byte_codes import bulk_quarters
from ._table_kernels import MOST_LEVELS, miss_chance
from ._tables import most_ignored
from .plans import VOTES, Plan, inverse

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


def tune(rows: Array, shares: Floats, recall: float, seed: int, *, rescale: bool) -> tuple[Plan, float]:
    """Return the plan of the default index, and the width of its cells.

    ``shares`` is the part of the allowance that ignoring each coordinate uses: 1 / k, or cost / budget.
    """
    rows = rows if len(rows) else np.zeros((1, rows.shape[1]))
    chances = _drawing_chances(rows, shares)
    ignored, sample = most_ignored(chances, shares), _sample(rows, chances, seed)
    noise, differ = _near_copies(sample, ignored)
    cells = _CELLS * noise
    capped = (np.minimum(gaps, cells[:, None, None]).mean(axis=-1) for gaps in _gaps(sample))
    collisions = 1 - np.array(list(capped)) / cells[:, None]
    negligible = min(_VOTES_FOR_A_ROW, _NEGLIGIBLE_VOTES / len(rows))
    settings = (
        each._replace(votes_for_a_row=max(each.votes_for_a_row, negligible))
        for number, width in enumerate(_CELLS)
        for each in _settings(collisions[:, number][differ], cells[number], 1 - ignored - 1 / width, recall)
    )
    _, n_tables, cell, n_draws = min(settings, default=_Setting(0, VOTES, noise, 1))
    scales = inverse(chances) if rescale else frozen(np.ones(rows.shape[1]))
    return Plan("tuned", len(rows), n_tables, n_draws, chances, scales, recall), cell


def _drawing_chances(rows: Array, shares: Floats) -> Floats:
    """Draw by cost, but pass over columns that are blank or far narrower than two allowances of others."""
    weights, spans = np.minimum(shares, 1.0), np.diff(bulk_quarters(rows), axis=0)[0]
    widest_first = np.argsort(-spans)
    enough = weights[widest_first].cumsum() >= 2 - 1e-9
    if enough.any():
        weights = weights * (spans >= spans[widest_first[enough.argmax()]] / _NARROWER)
    return frozen(weights / weights.sum())


def _sample(rows: Array, chances: Floats, seed: int) -> Floats:
    """Return some rows, in columns that stand for the draws."""
    random = np.random.default_rng([seed, len(rows), rows.shape[1]])
    chosen = random.choice(len(rows), min(2 * _SAMPLE, len(rows)), replace=False)
    columns = np.searchsorted(chances.cumsum(), (np.arange(_SAMPLE) + 0.5) / _SAMPLE)
    return rows[np.ix_(chosen, columns)].astype(np.float64)


def _gaps(sample: Floats) -> Iterator[Floats]:
    """Yield each even row's differences from the odd rows, with infinity for NaN.

    All at once would take tens of megabytes, in every thread that builds an index.
    """
    for row in sample[::2]:
        with np.errstate(over="ignore"):
            gaps = np.abs(row - sample[len(sample) > 1 :: 2])
        yield np.where(np.isnan(gaps), np.inf, gaps)


def _near_copies(sample: Floats, ignored: float) -> tuple[float, Bools]:
    """Return a near copy's mean difference, and which pairs of `_gaps` a table could tell apart."""
    n_kept = max(1, round((1 - ignored) * _SAMPLE))
    kept = (np.sort(np.where(gaps < 1e300, gaps, 0))[:, :n_kept] for gaps in _gaps(sample))
    distances = np.array([each.sum(axis=1) for each in kept]) / _SAMPLE
    usual = np.quantile(distances, 0.25, axis=1, method="lower")
    if not usual.any():
        usual = distances
    if not usual.any():
        usual = np.concatenate([gaps[(gaps > 0) & (gaps < 1e300)] for gaps in _gaps(sample)])
    return max(float(np.median(usual[usual > 0]) if usual.any() else 1) / _NEARER, 1e-300), distances > 0


def _settings(pairs: Floats, cell: float, together: float, recall: float) -> Iterator[_Setting]:
    """Yield each depth at which a near copy can be found.

    One draw keeps it in the query's cell with chance ``together``, and other rows with the chances ``pairs``.
    """
    from scipy.special import bdtrc

    counts, edges = np.histogram(pairs, _BINS, (0, 1))
    shares, collisions = counts[counts > 0] / len(pairs), edges[1:][counts > 0]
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
