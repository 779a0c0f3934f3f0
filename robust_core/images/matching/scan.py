"""The paper's search: the nearest pictures to a query that lines up, when its worst pixels are ignored."""

import time
from dataclasses import dataclass

import numpy as np

from ..._support.types import Bools, Floats
from ...distances.budget import budgeted_distance
from ...distances.tail import ignored_coordinates
from ...indexes.projections.budgeted import BudgetedIndex
from ...indexes.results import Neighbors
from ...indexes.scan.exact import ExactIndex
from ..certainty import as_costs_and_budget
from .collection import Collection
from .options import SearchOptions

_SHARES = tuple(tenths / 10 for tenths in range(9))
"""On objects on black, a tenth too much or too little can lose the original."""


@dataclass(frozen=True, eq=False)
class Ranking:
    """The nearest pictures, with what was ignored for the first and what that took."""

    found: Neighbors
    dropped: Bools
    share: float
    budget: float | None
    spent: float | None
    n_candidates: int
    seconds: float


class Scan:
    """Ranks the pictures for one fitted query, at a share or, with a certainty map, under its budget."""

    def __init__(
        self, pictures: Collection, fitted: Floats, certainty: Floats | None, options: SearchOptions
    ) -> None:
        self.pictures, self.vector = pictures.comparable_to(fitted), fitted.ravel()
        self.is_automatic = options.share is None and certainty is None
        self.shares = _SHARES if self.is_automatic else (options.share or 0.0,)
        self._known, self._p = int(np.count_nonzero(~np.isnan(fitted))), options.p
        self._budget = None if certainty is None else as_costs_and_budget(certainty, fitted, options.share)
        self._index: ExactIndex | BudgetedIndex
        if options.method == "exact":
            self._index = ExactIndex(self.pictures.rows, options.p)
        elif self._budget:
            self._index = BudgetedIndex(self.pictures.rows, *self._budget)
        else:
            self._index = self.pictures.index._with_norm(options.p)

    def nearest(self, share: float, count: int) -> Neighbors:
        if isinstance(self._index, BudgetedIndex):
            return self._index.query(self.vector, n_neighbors=count)
        if self._budget:
            return self._index.query(self.vector, None, count, costs=self._budget[0], budget=self._budget[1])
        return self._index.query(self.vector, self._k(share), count)

    def leaders(self, count: int) -> list[int]:
        """Return the pictures that are among the first ``count`` at some share."""
        return list(dict.fromkeys(int(row) for share in self.shares for row in self.nearest(share, count).indices))

    def dropped(self, share: float, row: int) -> Bools:
        original = self.pictures.rows.values[row]
        if self._budget:
            return budgeted_distance(self.vector, original, *self._budget, return_dropped=True)[1]
        return ignored_coordinates(self.vector, original, self._k(share))

    def ranking(self, share: float, count: int, first: int | None = None) -> Ranking:
        """Rank at one share. A picture to go ``first`` is never nearer than the rest for it.

        If others are nearer, each is measured on the pixels that ``first`` keeps, which stops a picture from
        matching the cover; any that is nearer even there is left out.
        """
        start = time.perf_counter()
        found = self.nearest(share, count)
        seconds = time.perf_counter() - start
        dropped = self.dropped(share, int(found.indices[0]) if first is None else first)
        if first not in (None, found.indices[0]):
            found = self._following(first, np.where(dropped, np.nan, self.vector), count)
        budget = spent = None
        if self._budget:
            share, budget = dropped.sum() / self._known, self._budget[1] / self._known
            spent = float(self._budget[0][dropped].sum()) / self._known
        return Ranking(found, dropped, float(share), budget, spent, self._count_candidates(share), seconds)

    def _following(self, first: int, kept: Floats, count: int) -> Neighbors:
        found = ExactIndex(self.pictures.rows, self._p).query(kept, 0, len(self.pictures))
        place = int(np.argmax(found.indices == first))
        rest = np.flatnonzero((found.distances >= found.distances[place]) & (found.indices != first))
        chosen = np.r_[place, rest][:count]
        return Neighbors(found.indices[chosen], found.distances[chosen])

    def _k(self, share: float) -> int:
        return min(round(share * self._known), self._known - 1)

    def _count_candidates(self, share: float) -> int:
        if isinstance(self._index, ExactIndex):
            return len(self.pictures)
        if isinstance(self._index, BudgetedIndex):
            return len(self._index.explain(self.vector).candidates)
        return self._index._count_candidates(self.vector, self._k(share))
