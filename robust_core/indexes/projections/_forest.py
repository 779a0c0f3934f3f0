"""The tuned search structure: one k-d tree in each projection, descended without backtracking."""

import itertools
import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..._support.threads import map_threads
from ..._support.types import Array, Floats, Ints, frozen
from ..results import Proposal
from ..rows import Probe, Rows
from ._tree_kernels import descend, extent, gather, grow, propose
from ._trials import Trials, depths_for_recall
from .plans import Plan, Projection, tree_depth

_TREES_AT_ONCE = 8
_K_STEPS = 20
"""A larger k is rounded up to a twentieth of the width, so that few values ever need trials."""


@dataclass(frozen=True, eq=False)
class Forest:
    """Trees in the layout of `_tree_kernels`, one row of each array for each projection.

    A split is the same whatever the scale on its coordinate, so the trees need no scales.
    """

    projections: tuple[Projection, ...]
    nodes: Array
    starts: Array
    members: Array
    depths: Ints
    """How far a query descends each tree. Stopping short merges leaves, for more recall."""
    _depths_by_k: dict[int, Ints] = field(default_factory=dict, init=False)

    @classmethod
    def build(cls, rows: Rows, plan: Plan, shares: Floats, seed: int, n_threads: int | None) -> Self:
        """Grow trees until corrupted copies of the rows reach the plan's recall."""
        assert plan.recall is not None
        depth, most = tree_depth(len(rows)), plan.n_projections
        # Pages that are never written take no memory, so the trees that are not grown cost nothing.
        nodes = np.empty((most, 1 << depth), np.uint32)
        starts = np.empty((most, (1 << depth) + 1), np.int32)
        members = np.empty((most, len(rows)), np.int32)
        drawn = (plan.sample(number, seed) for number in itertools.count())
        usable = (projection for projection in drawn if len(projection.coordinates))
        trials = Trials(rows, shares, seed)
        projections: list[Projection] = []
        together = np.empty((len(trials), 0), np.int64)
        for first in range(0, most, _TREES_AT_ONCE):
            batch = slice(first, min(first + _TREES_AT_ONCE, most))
            projections += itertools.islice(usable, batch.stop - first)
            _grow_trees(rows, projections[batch], nodes[batch], starts[batch], members[batch], n_threads)
            together = np.hstack([together, trials.depths_together(nodes[batch])])
            depths = depths_for_recall(together, depth, plan.recall)
            if depths.min() == depth:
                break
        grown = slice(len(projections))
        return cls(
            tuple(projections), frozen(nodes[grown]), frozen(starts[grown]), frozen(members[grown]), depths
        )

    @property
    def nbytes(self) -> int:
        return self.nodes.nbytes + self.starts.nbytes + self.members.nbytes

    def for_larger_k(self, rows: Rows, k: int, recall: float, seed: int) -> Self:
        """Return the same trees with leaves merged until they keep their recall at ``k``."""
        step = math.ceil(rows.width / _K_STEPS)
        k = math.ceil(k / step) * step
        if k not in self._depths_by_k:
            together = Trials(rows, np.full(rows.width, 1 / k), seed).depths_together(self.nodes)
            depths = depths_for_recall(together, int(self.depths.max()), recall)
            self._depths_by_k[k] = frozen(np.minimum(self.depths, depths))
        return replace(self, depths=self._depths_by_k[k])

    def extended(self, rows: Rows) -> Self:
        """Return the same splits, with the rows that are new in ``rows`` filed in their leaves."""
        n_leaves = self.nodes.shape[1]
        new = np.arange(self.members.shape[1], len(rows))
        starts, members = self.starts.copy(), np.empty((len(self.nodes), len(rows)), np.int32)
        for tree, nodes in enumerate(self.nodes):
            node = np.ones(len(new), np.int64)
            for _ in range(n_leaves.bit_length() - 1):
                node = 2 * node + (rows.codes[new, nodes[node] >> 8] > (nodes[node] & 255))
            order = np.argsort(node, kind="stable")
            leaves = node[order] - n_leaves
            members[tree] = np.insert(self.members[tree], starts[tree, leaves + 1], new[order])
            starts[tree, 1:] += np.bincount(leaves, minlength=n_leaves).cumsum()
        return replace(self, starts=frozen(starts), members=frozen(members))

    def candidates(self, probe: Probe) -> Ints:
        """Return the distinct rows that the trees propose."""
        return propose(self.nodes, self.starts, self.members, self.depths, probe.low, probe.high)

    def proposals(self, probe: Probe) -> tuple[Proposal, ...]:
        """Return what each tree consulted and proposed."""
        reached, known = descend(self.nodes, self.depths, probe.low, probe.high), ~np.isnan(probe.values)
        proposals = []
        for tree, (nodes, members) in enumerate(zip(self.nodes, self.members, strict=True)):
            ends = reached[reached >> 32 == tree]
            ancestors = (ends[:, None] & 0xFFFFFFFF) >> np.arange(1, self.depths[tree] + 1)
            consulted = np.unique(nodes[ancestors[ancestors > 0]] >> 8).astype(np.int64)
            rows = np.concatenate([members[slice(*extent(self.starts, end)[1:])] for end in ends])
            proposals.append(Proposal(consulted[known[consulted]], rows.astype(np.int64)))
        return tuple(proposals)


def _grow_trees(
    rows: Rows,
    projections: list[Projection],
    nodes: Array,
    starts: Array,
    members: Array,
    n_threads: int | None,
) -> None:
    """Gather the projections' columns first, so that growing a tree stays in the cache."""
    bounds = np.cumsum([0] + [len(projection.coordinates) for projection in projections])
    columns = np.empty(len(rows) * bounds[-1], np.uint8)
    gather(
        rows.codes, np.concatenate([projection.coordinates for projection in projections]), bounds, columns
    )

    def grow_one(tree: int) -> None:
        points = columns[len(rows) * bounds[tree] : len(rows) * bounds[tree + 1]].reshape(len(rows), -1)
        grow(points, projections[tree].coordinates, nodes[tree], starts[tree], members[tree])

    map_threads(grow_one, range(len(projections)), n_threads)
