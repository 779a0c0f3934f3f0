"""The theorems' search structure: a guaranteed approximate nearest neighbour in each projection."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._support.checks import as_number
from ..._support.types import Array, Floats, Ints
from ...distances.bitmaps import are_marked, bitmap_of, marked_rows
from ...distances.tail import robust_distance
from ..results import Proposal
from ..rows import Queries, Store
from ..scan.heaps import Heaps
from ..scan.scanning import Measure, scan_marked
from ..scan.search import Work
from .plans import Plan, Projection

_MOST_BYTES = 2_000_000_000


@dataclass(frozen=True, eq=False)
class NearSearch:
    """A SciPy k-d tree on each projection. It backtracks until its answer is within ``approximation``."""

    rows: Array
    projections: tuple[Projection, ...]
    p: float
    approximation: float
    trees: tuple[tuple[Any, Ints], ...]
    """For each projection: its tree, or None if that would be empty, and the numbers of the rows in it."""

    @classmethod
    def build(cls, rows: Array, plan: Plan, p: float, seed: int) -> Self:
        """Sample the plan's projections and build a tree on each, as in the paper's section 3.1."""
        if plan.nbytes > _MOST_BYTES:
            raise ValueError(
                f"plan is too large to build: the limit is {_MOST_BYTES / 1e6:,.0f} MB. {plan} "
                "Lower delta, or leave plan out for the tuned one."
            )
        projections = tuple(plan.sample(number, seed) for number in range(plan.n_projections))
        return cls.over(rows, projections, p, plan.approximation)

    @classmethod
    def over(
        cls, rows: Array, projections: tuple[Projection, ...], p: float, approximation: float | None
    ) -> Self:
        """Build a tree on each of the given projections of ``rows``."""
        approximation = as_number("approximation", approximation, least=1)
        nbytes = len(rows) * sum(8 * len(each.coordinates) + 16 for each in projections)
        if nbytes > _MOST_BYTES:
            raise ValueError(
                f"{len(rows):,} rows would take {nbytes / 1e6:,.1f} MB under this plan, and the limit is "
                f"{_MOST_BYTES / 1e6:,.0f} MB; add fewer, or build an index with the tuned plan."
            )
        return cls(rows, projections, p, approximation, tuple(_tree(rows, each, p) for each in projections))

    @property
    def nbytes(self) -> int:
        return sum(tree.data.nbytes + tree.indices.nbytes + held.nbytes for tree, held in self.trees if tree)

    @property
    def n_rows(self) -> int:
        return len(self.rows)

    def extended(self, rows: Array) -> Self:
        return self.over(rows, self.projections, self.p, self.approximation)

    def search(
        self, store: Store, measure: Measure, queries: Queries, heaps: Heaps, max_candidates: int | None
    ) -> Work:
        """Rank the row that each projection proposes, up to ``max_candidates`` different rows.

        If the proposals are fewer than the neighbours asked for, the other allowed rows are ranked too.
        """
        marked = np.zeros_like(queries.allowed)
        for bitmap, query, allowed in zip(marked, queries.values, queries.allowed, strict=True):
            pairs = zip(self.projections, self.trees, strict=True) if allowed.any() else ()
            proposals = tuple(self._propose(query, allowed, each, *tree) for each, tree in pairs)
            chosen = dict.fromkeys(int(proposal.rows[0]) for proposal in proposals)
            if len(chosen) < heaps.rows.shape[1]:
                chosen |= dict.fromkeys(marked_rows(allowed).tolist())
            bitmap[:] = bitmap_of(np.array(list(chosen)[:max_candidates], np.int64), len(store.values))
        scan_marked(measure, store, queries, marked, heaps)
        return Work(marked, lambda: proposals)

    def _propose(
        self, query: Floats, allowed: Ints, projection: Projection, tree: Any, held: Ints
    ) -> Proposal:
        """Return an allowed row that is approximately nearest to the query in one projection."""
        weights, values = projection.weights(self.p), query[projection.coordinates]
        known = ~np.isnan(values)
        if tree and known.all():
            point = _project(query, projection, self.p)
            try:
                distance, place = tree.query(point, eps=self.approximation - 1, p=self.p)
                # The tree's p-th powers can underflow to a false 0, or overflow to infinity.
                is_sound = 0 < distance < np.inf or (distance == 0 and (tree.data[place] == point).all())
                if is_sound and are_marked(allowed, held[[place]]).all():
                    return Proposal(projection.coordinates, held[[place]])
            except ValueError:  # the tree's p-th powers overflow
                pass
        # An exact scan of the projection meets any approximation. With nothing known, all rows tie.
        consulted, numbers, nearest = projection.coordinates[known], marked_rows(allowed), 0
        if len(consulted):
            weights = weights[known] / weights[known].max()
            stored = self.rows[np.ix_(numbers, consulted)] * weights
            nearest = int(np.argmin(robust_distance(values[known] * weights, stored, 0, self.p)))
        return Proposal(consulted, numbers[[nearest]])


def _project(values: Array, projection: Projection, p: float) -> Floats:
    """Weigh the drawn coordinates, with the largest weight scaled to 1 so that nothing overflows."""
    weights = projection.weights(p)
    return values[..., projection.coordinates] * (weights / weights.max(initial=1))


def _tree(rows: Array, projection: Projection, p: float) -> tuple[Any, Ints]:
    """Return a k-d tree on the projected rows that have no NaN, or None, and those rows' numbers."""
    from scipy.spatial import cKDTree

    points = _project(rows, projection, p)
    held = np.flatnonzero(np.isfinite(points).all(axis=1))  # a stored NaN is infinitely far
    return cKDTree(points[held]) if points[held].size else None, held
