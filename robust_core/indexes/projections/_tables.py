"""The tuned plan's search structure: a hash table for each projection, read until the recall is met."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Self, cast

import numpy as np

from ..._support.threads import map_threads
from ..._support.types import Array, Floats, Ints, frozen
from ...distances.bitmaps import no_rows
from ..buckets import count_row_bits, empty_tables, fill_table, rows_of, with_rows
from ..results import Proposal
from ..rows import Queries, Rows, Store
from ..scan.heaps import Heaps
from ..scan.scanning import SHARE_WORTH_A_SCAN, Measure, scan_the_rest
from ..scan.search import Work
from ._sampling import TunedSampling
from ._table_kernels import Buckets, Grids, MissBound, draws_at, fill_keys, search
from .plans import Plan, Projection

_SHARE_TO_SCAN_AT_ONCE = 1 / 64
"""If at most this share of the rows is allowed, scanning them is quicker than reading any buckets."""
_ROWS_FOR_A_THREAD = 4096
_MOST_BOUNDS_KEPT = 64


def max_ignored_chance(chances: Floats, relative_costs: Floats) -> float:
    """Return an upper bound on the chance that one draw picks an ignored coordinate.

    The ignored coordinates can be any whose ``relative_costs`` add up to at most 1.
    """
    ignorable = (relative_costs <= 1) & (chances > 0)
    with np.errstate(divide="ignore", over="ignore"):
        best_rate = (chances[ignorable] / relative_costs[ignorable]).max(initial=0)
    return float(min(best_rate, chances[ignorable].sum()))


@dataclass(frozen=True, eq=False)
class GridTables:
    """One hash table for each projection of a tuned plan, keyed on the cells of a random grid."""

    plan: Plan
    grids: Grids
    buckets: Buckets
    _miss_bounds: dict[tuple[float, float], MissBound] = field(default_factory=dict, init=False)

    @classmethod
    def build(cls, rows: Rows, plan: Plan, cell: float, seed: int, n_threads: int | None) -> Self:
        random = np.random.default_rng([seed, plan.n_projections, 1])
        samples = (plan.sample(number, seed) for number in range(plan.n_projections))
        coordinates = np.array([random.permutation(each.coordinates.repeat(each.counts)) for each in samples])
        # A key's digit is an XOR of cell numbers. Large offsets keep similar columns from cancelling in it.
        grids = Grids(frozen(coordinates), frozen(1024 * random.random(coordinates.shape)), rows.origin, cell)
        starts, entries = empty_tables(plan.n_projections, len(rows))

        def hash_rows(first: int) -> None:
            part = slice(first, first + _ROWS_FOR_A_THREAD)
            entries[:, part] = _keys(grids, rows.values[part])

        map_threads(hash_rows, range(0, len(rows), _ROWS_FOR_A_THREAD), n_threads)
        map_threads(
            lambda at: fill_table(entries[at], starts[at], entries[at]), range(len(starts)), n_threads
        )
        return cls(plan, grids, Buckets(frozen(starts), frozen(entries), count_row_bits(len(rows))))

    @cached_property
    def projections(self) -> tuple[Projection, ...]:
        drawn = (map(frozen, np.unique(each, return_counts=True)) for each in self.grids.coordinates)
        return tuple(
            Projection(columns, counts, frozen(self.plan.scales[columns])) for columns, counts in drawn
        )

    @property
    def nbytes(self) -> int:
        return self.buckets.starts.nbytes + self.buckets.entries.nbytes

    @property
    def n_rows(self) -> int:
        return self.buckets.entries.shape[1]

    def extended(self, values: Array) -> Self:
        """Return tables with the same grids that hold all of ``values``, whose first rows are in already."""
        old_starts, old_entries, row_bits = self.buckets
        starts, entries = empty_tables(len(old_starts), len(values))
        for table, keys in enumerate(_keys(self.grids, values[self.n_rows :])):
            starts[table], entries[table] = with_rows(old_starts, old_entries, table, keys)
        return type(self)(self.plan, self.grids, Buckets(frozen(starts), frozen(entries), row_bits))

    def search(
        self, store: Store, measure: Measure, queries: Queries, heaps: Heaps, max_candidates: int | None
    ) -> Work:
        """Rank the rows that the tables propose, up to ``max_candidates`` for each query.

        Without that limit, a query whose buckets propose too many rows scans all the rest.
        """
        ranked = no_rows(len(queries.values), len(store.values))
        opened, is_cut_short = np.zeros((self.plan.n_projections, 3), np.int64), np.ones(len(ranked), bool)
        if max_candidates or queries.n_allowed > _SHARE_TO_SCAN_AT_ONCE * self.n_rows:
            limit, bound = (
                max_candidates or math.ceil(SHARE_WORTH_A_SCAN * queries.n_allowed),
                self._miss_bound(measure),
            )
            is_cut_short = search(
                self.grids, self.buckets, bound, measure, store, queries, limit, heaps, ranked, opened
            )
        if max_candidates is None:
            scan_the_rest(measure, store, queries, is_cut_short, ranked, heaps)
            if is_cut_short[-1]:
                opened[-1] = 0, 0, self.n_rows  # Report the scan as a bucket that holds all rows.
        return Work(ranked, partial(self._proposals, opened, ranked[-1]))

    def _miss_bound(self, measure: Measure) -> MissBound:
        """Return the `MissBound` for a measure. It is cached by k and p, since an index's costs are fixed."""
        key = getattr(measure, "k", 0), measure.p
        if (bound := self._miss_bounds.get(key)) is None:
            sampling = cast(TunedSampling, self.plan._sampling)
            chances, width = sampling.chances, len(self.plan.keep)
            bound = MissBound(
                chances,
                frozen(np.r_[0, np.sort(chances)[::-1].cumsum()]),
                max_ignored_chance(chances, measure.relative_costs(width)),
                measure.l1_factor(width) / self.grids.cell,
                1 - sampling.recall,
            )
            if len(self._miss_bounds) < _MOST_BOUNDS_KEPT:
                self._miss_bounds[key] = bound
        return bound

    def _proposals(self, opened: Ints, ranked: Ints) -> tuple[Proposal, ...]:
        """Describe each table's part in one query, from the buckets it ``opened`` and the rows it ranked."""
        proposals, is_ranked = [], np.unpackbits(ranked.view(np.uint8), bitorder="little").view(bool)
        for table, (level, first, last) in enumerate(opened.tolist()):
            columns = self.grids.coordinates[table, : draws_at(level, self.plan.rounds)].tolist()
            rows = rows_of(self.buckets.entries[table, first:last], self.buckets.row_bits)
            proposals.append(Proposal(np.array(sorted({*columns}), np.int64), rows[is_ranked[rows]], rows))
        return tuple(proposals)


def _keys(grids: Grids, points: Array) -> Ints:
    fill_keys(grids, points, keys := np.empty((len(grids.coordinates), len(points)), np.int64))
    return keys
