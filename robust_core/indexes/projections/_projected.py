"""The structure of the two projection indexes, and how it follows rows that are added."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ..._support.types import Floats
from ...distances.bitmaps import from_row
from ..rows import Queries, Rows, has_doubled
from ..scan.heaps import Heaps
from ..scan.scanning import Measure, scan_marked
from ..scan.search import Work
from ._near_search import NearSearch
from ._tables import Tables
from ._tuning import MOST_DRAWS, tune
from .plans import VOTES, Plan

_ROWS_FOR_ONE_WAITING = 128


@dataclass(frozen=True, eq=False)
class Recipe:
    """The settings from which the structure is built, at first and whenever the rows have doubled."""

    shares: Floats
    p: float
    rescales: bool
    recall: float
    seed: int
    n_threads: int | None

    def build(self, rows: Rows, plan: Plan | None = None) -> "Projected":
        if plan is not None and plan.recall is None:
            return Projected(rows, self, plan, NearSearch.build(rows.values, plan, self.p, self.seed))
        tuned, cell = tune(rows.values, self.shares, self.recall, self.seed, rescale=self.rescales)
        if plan is None or plan.n_projections < VOTES or plan.rounds > MOST_DRAWS:
            plan = tuned  # a tuned plan of version 1 was for trees, so only its recall carries over
        return Projected(rows, self, plan, Tables.build(rows, plan, cell, self.seed, self.n_threads))


@dataclass(frozen=True, eq=False)
class Projected:
    """Entering rows copies the whole ``proposer``, so new rows wait until there are enough to pay for that.

    Every query ranks the waiting rows, which can only raise its recall.
    """

    rows: Rows
    recipe: Recipe
    plan: Plan
    proposer: Tables | NearSearch

    def with_rows(self, rows: Rows) -> "Projected":
        if isinstance(self.proposer, Tables) and has_doubled(len(self.rows), len(rows)):
            return self.recipe.build(rows)
        changed, n_held = replace(self, rows=rows), self.proposer.n_rows
        return changed._with_none_waiting if len(rows) - n_held > n_held // _ROWS_FOR_ONE_WAITING else changed

    def search(self, measure: Measure, queries: Queries, heaps: Heaps, most: int | None) -> Work:
        store, most = self.rows.store, most if most and most < queries.n_allowed else None
        if self.proposer.n_rows == len(self.rows):
            return self.proposer.search(store, measure, queries, heaps, most)
        if most:  # the waiting rows could use up all of it
            return self._with_none_waiting.search(measure, queries, heaps, most)
        waiting = from_row(self.proposer.n_rows, queries.allowed)
        scan_marked(measure, store, queries, waiting, heaps)
        work = self.proposer.search(
            store, measure, queries._replace(allowed=queries.allowed ^ waiting), heaps, None
        )
        return work._replace(ranked=work.ranked | waiting)

    @cached_property
    def _with_none_waiting(self) -> Self:
        return replace(self, proposer=self.proposer.extended(self.rows.values))
