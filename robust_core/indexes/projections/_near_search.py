"""The theorems' search structure: a guaranteed approximate nearest neighbour in each projection."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._support.types import Array, Floats, Ints
from ...distances.bitmaps import no_rows
from ...distances.tail import robust_distance
from ..results import Proposal
from ..rows import Queries, Rows
from ..scan.heaps import Heaps
from ..scan.ranking import Work
from ..scan.scanning import Measure, scan_marked
from .plans import Plan, Projection

_MOST_BYTES = 2_000_000_000


@dataclass(frozen=True, eq=False)
class NearSearch:
    """SciPy's k-d tree, which backtracks until its answer is within the asked factor, on each projection."""

    rows: Rows
    projections: tuple[Projection, ...]
    p: float
    approximation: float
    trees: tuple[tuple[Any, Ints], ...]
    """Each tree, or None where none can be built, with the rows that it holds."""

    @classmethod
    def build(cls, rows: Rows, plan: Plan, p: float, seed: int) -> Self:
        assert plan.approximation is not None
        if plan.nbytes > _MOST_BYTES:
            raise ValueError(
                f"plan is too large to build: the limit is {_MOST_BYTES / 1e6:,.0f} MB. {plan} "
                "Lower delta, or leave plan out for the tuned one."
            )
        projections = tuple(plan.sample(number, seed) for number in range(plan.n_projections))
        return cls.over(rows, projections, p, plan.approximation)

    @classmethod
    def over(cls, rows: Rows, projections: tuple[Projection, ...], p: float, approximation: float) -> Self:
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

    def extended(self, rows: Rows) -> Self:
        return self.over(rows, self.projections, self.p, self.approximation)

    def has_room_for(self, n_rows: int) -> bool:
        return True

    def search(self, most: int | None, rows: Rows, measure: Measure, queries: Queries, heaps: Heaps) -> Work:
        """Rank the first ``most`` proposals, and other rows too if those cannot fill the answer."""
        marked = no_rows(len(queries.values), len(rows))
        for bitmap, query in zip(marked, queries.values, strict=True):
            proposals = self.proposals(query)
            chosen = dict.fromkeys(int(proposal.rows[0]) for proposal in proposals)
            if len(chosen) < heaps.rows.shape[1]:
                chosen |= dict.fromkeys(range(len(rows)))
            candidates = np.array(list(chosen)[:most])
            np.bitwise_or.at(bitmap, candidates >> 6, 1 << (candidates & 63))
        scan_marked(measure, rows.store, queries, marked, heaps)
        return Work(marked, lambda: proposals)

    def proposals(self, query: Floats) -> tuple[Proposal, ...]:
        return tuple(
            self._propose(query, each, *tree) for each, tree in zip(self.projections, self.trees, strict=True)
        )

    def _propose(self, query: Floats, projection: Projection, tree: Any, held: Ints) -> Proposal:
        weights, values = projection.weights(self.p), query[projection.coordinates]
        known = ~np.isnan(values)
        if tree and known.all():
            point = _project(query, projection, self.p)
            try:
                distance, place = tree.query(point, eps=self.approximation - 1, p=self.p)
                if 0 < distance < np.inf or (distance == 0 and (tree.data[place] == point).all()):
                    return Proposal(projection.coordinates, held[[place]])
            except ValueError:  # the tree's p-th powers overflow
                pass
        # An exact scan of the projection meets any approximation. With nothing known, all rows tie.
        consulted, nearest = projection.coordinates[known], 0
        if len(consulted):
            weights = weights[known] / weights[known].max()
            stored = self.rows.values[:, consulted] * weights
            nearest = robust_distance(values[known] * weights, stored, 0, self.p).argmin()
        return Proposal(consulted, np.array([nearest]))


def _project(values: Array, projection: Projection, p: float) -> Floats:
    """Weigh the drawn coordinates, with the largest weight scaled to 1 so that nothing overflows."""
    weights = projection.weights(p)
    return values[..., projection.coordinates] * (weights / weights.max(initial=1))


def _tree(rows: Rows, projection: Projection, p: float) -> tuple[Any, Ints]:
    from scipy.spatial import cKDTree

    points = _project(rows.values, projection, p)
    held = np.flatnonzero(np.isfinite(points).all(axis=1))  # a stored NaN is infinitely far
    return cKDTree(points[held]) if points[held].size else None, held
