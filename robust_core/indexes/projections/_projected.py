"""The search structure of `RobustIndex` and `BudgetedIndex`, with a subclass for each type of plan."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ..._support.checks import as_count
from ..._support.types import Array, Floats
from ...distances.bitmaps import from_row
from ...storage.file_format import Saved
from ..rows import Queries, Rows, has_doubled
from ..scan.heaps import Heaps
from ..scan.scanning import Measure, scan_marked
from ..scan.search import Work
from . import _saved_parts as parts
from ._near_search import NearSearch
from ._sampling import TheoremSampling, TunedSampling
from ._tables import GridTables
from ._tuning import MOST_DRAWS, tune
from .plans import VOTES, Plan

_HELD_ROWS_PER_WAITING_ROW = 128


@dataclass(frozen=True, eq=False)
class BuildSettings:
    """The index's settings, from which the structure is built and later rebuilt."""

    relative_costs: Floats
    p: float
    rescales: bool
    """Whether projections scale each coordinate by the inverse of its chance, as in section 4."""
    recall: float
    seed: int
    n_threads: int | None


@dataclass(frozen=True, eq=False)
class Projected(ABC):
    """The rows, and a ``proposer`` that picks a query's candidates from the projections.

    Inserting rows copies the whole proposer, so added rows *wait* outside it until they number over 1/128
    of those inside. Every query ranks the waiting rows, which can only raise its recall.
    """

    rows: Rows
    settings: BuildSettings
    plan: Plan
    proposer: GridTables | NearSearch

    @classmethod
    @abstractmethod
    def build(cls, rows: Rows, settings: BuildSettings, plan: Plan) -> Self: ...

    @classmethod
    @abstractmethod
    def restore(cls, saved: Saved, rows: Rows, settings: BuildSettings, plan: Plan) -> Self: ...

    @abstractmethod
    def saved_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """Return the settings and arrays from which `restore` makes the proposer again."""

    def with_rows(self, rows: Rows) -> Self:
        changed, n_held = replace(self, rows=rows), self.proposer.n_rows
        too_many_wait = len(rows) - n_held > n_held // _HELD_ROWS_PER_WAITING_ROW
        return changed._with_none_waiting if too_many_wait else changed

    def search(self, measure: Measure, queries: Queries, heaps: Heaps, max_candidates: int | None) -> Work:
        store = self.rows.store
        limit = max_candidates if max_candidates and max_candidates < queries.n_allowed else None
        if self.proposer.n_rows == len(self.rows):
            return self.proposer.search(store, measure, queries, heaps, limit)
        if limit:  # The waiting rows alone could use up the limit.
            return self._with_none_waiting.search(measure, queries, heaps, limit)
        waiting = from_row(self.proposer.n_rows, queries.allowed)
        scan_marked(measure, store, queries, waiting, heaps)
        work = self.proposer.search(
            store, measure, queries._replace(allowed=queries.allowed ^ waiting), heaps, None
        )
        return work._replace(ranked=work.ranked | waiting)

    @cached_property
    def _with_none_waiting(self) -> Self:
        return replace(self, proposer=self.proposer.extended(self.rows.values))


class ProjectedTables(Projected):
    """The structure of the tuned plan. It is tuned and built again whenever the rows have doubled."""

    proposer: GridTables

    @classmethod
    def build(cls, rows: Rows, settings: BuildSettings, plan: Plan | None = None) -> Self:
        tuned, cell = tune(
            rows.values, settings.relative_costs, settings.recall, settings.seed, rescale=settings.rescales
        )
        # A tuned plan from format 1 was made for trees, and may not suit tables. Only its recall is kept.
        if plan is None or plan.n_projections < VOTES or plan.rounds > MOST_DRAWS:
            plan = tuned
        return cls(
            rows, settings, plan, GridTables.build(rows, plan, cell, settings.seed, settings.n_threads)
        )

    @classmethod
    def restore(cls, saved: Saved, rows: Rows, settings: BuildSettings, plan: Plan) -> Self:
        if "nodes" in saved.arrays:  # Format 1 saved k-d trees, which cannot keep the recall.
            return cls.build(Rows.encode(rows.values), settings)
        return cls(rows, settings, plan, parts.restore_tables(saved, rows, plan))

    def saved_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {}, parts.tables_arrays(self.proposer)

    def with_rows(self, rows: Rows) -> Self:
        if has_doubled(len(self.rows), len(rows)):
            return self.build(rows, self.settings)
        return super().with_rows(rows)


class ProjectedTrees(Projected):
    """The structure of a theorem's plan. It keeps its projections, however many rows are added."""

    proposer: NearSearch

    @classmethod
    def build(cls, rows: Rows, settings: BuildSettings, plan: Plan) -> Self:
        return cls(rows, settings, plan, NearSearch.build(rows.values, plan, settings.p, settings.seed))

    @classmethod
    def restore(cls, saved: Saved, rows: Rows, settings: BuildSettings, plan: Plan) -> Self:
        held = rows.values[: as_count("n_held", saved.settings.get("n_held", len(rows)), least=0)]
        projections = parts.restore_projections(saved, plan)
        return cls(rows, settings, plan, NearSearch.over(held, projections, settings.p, plan.approximation))

    def saved_parts(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return {"n_held": self.proposer.n_rows}, parts.projections_arrays(self.proposer.projections)


_STRUCTURES: dict[type, type[Projected]] = {TunedSampling: ProjectedTables, TheoremSampling: ProjectedTrees}


def structure_for(plan: Plan) -> type[Projected]:
    """Return the class that builds and restores the search structure of this plan."""
    return _STRUCTURES[type(plan._sampling)]
